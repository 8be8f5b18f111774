-- One row is a product on a confirmed sale. A return is a line with a negative quantity.
-- The line's own shipping date follows its moves, so it is not what the customer asked for.
select
    p.item,
    p.site,
    s.sale__number as order_id,
    s.sale__party__name as customer,
    s.sale__sale_date as booked,
    coalesce(s.sale__shipping_date, s.sale__sale_date) as date,
    sum(s.quantity * s.unit__factor / p.uom_factor) as quantity
from confirmed_sales as s
inner join planned as p on s.product = p.product and s.sale__warehouse = p.warehouse
group by all
order by all
