-- One row is what manufacturing orders took of a product on one day, less what they gave back.
-- Reads the products, stock_move and stock_location.
select
    p.item,
    m.date,
    sum(if(m.to_usage = 'production', m.product_qty, -m.product_qty)) as quantity
from done_moves() as m
inner join products() as p on m.product_id = p.id
where
    m.raw_material_production_id is not null and m.scrapped is not true
    and 'production' in (m.from_usage, m.to_usage)
group by all
