-- One row is a receipt for a purchase order, less what was sent back.
-- Reads the products, stock_move, stock_location, purchase_order and purchase_order_line.
with sent_back as (
    select
        origin_returned_move_id as id,
        sum(product_qty) as quantity
    from done_moves()
    where to_usage = 'supplier'
    group by all
),

arrivals as (
    select
        m.*,
        m.product_qty - coalesce(sent_back.quantity, 0) as kept
    from done_moves() as m
    left join sent_back on m.id = sent_back.id
    where m.from_usage != 'internal' and m.to_usage = 'internal'
)

select
    p.item,
    o.date_approve as ordered,
    a.date as received,
    l.date_planned as due,
    a.kept as quantity,
    o.name as order_id,
    o.partner_id as supplier
from arrivals as a
inner join purchase_order_line as l on a.purchase_line_id = l.id
inner join purchase_order as o on l.order_id = o.id
inner join products() as p on a.product_id = p.id
where round(a.kept, 6) > 0
