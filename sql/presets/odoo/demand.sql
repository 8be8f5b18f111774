-- One row is a line of a confirmed sales order, in the product's own unit.
-- Reads the products, sale_order and sale_order_line.
select
    p.item,
    coalesce(o.commitment_date, o.date_order + coalesce(l.customer_lead, 0)::integer) as date,
    l.product_uom_qty / u.factor * p.uom_factor as quantity,
    o.name as order_id,
    o.partner_id as customer,
    o.date_order as booked
from sale_order_line as l
inner join sale_order as o on l.order_id = o.id
inner join products() as p on l.product_id = p.id
left join uom_uom as u on l.product_uom = u.id
where o.state in ('sale', 'done') and l.product_uom_qty != 0
