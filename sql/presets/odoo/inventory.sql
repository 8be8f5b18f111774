-- One row is a product's stock tonight in the company's own locations.
-- Reads the products, stock_quant and stock_location.
select
    p.item,
    coalesce(sum(q.quantity), 0) as on_hand
from stock_quant as q
inner join stock_location as place on q.location_id = place.id
inner join products() as p on q.product_id = p.id
where place.usage = 'internal'
group by all
