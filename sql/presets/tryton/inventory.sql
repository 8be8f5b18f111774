-- One row is a product's stock at a warehouse, at the time of the pull.
with amounts as (
    select
        id as product,
        warehouse,
        quantity as on_hand
    from stock_level
    union all by name
    select
        m.product,
        p.warehouse,
        m.internal_quantity as on_order
    from open_move as m
    inner join places as p on m.to_location = p.place
    union all by name
    select
        m.product,
        p.warehouse,
        m.internal_quantity as backorder
    from open_move as m
    inner join places as p on m.from_location = p.place
    where m.to_location__type = 'customer' and m.planned_date < getvariable('as_of')::date
    union all by name
    select
        o.product,
        o.warehouse,
        o.quantity * o.unit__factor / g.uom_factor as wip
    from production as o
    inner join goods as g on o.product = g.product
    where o.state in ('waiting', 'assigned', 'running') and o.type = 'assembly'
)

select
    p.item,
    p.site,
    coalesce(sum(a.on_hand), 0) as on_hand,
    coalesce(sum(a.on_order), 0) as on_order,
    coalesce(sum(a.backorder), 0) as backorder,
    coalesce(sum(a.wip), 0) as wip
from planned as p
left join amounts as a on p.product = a.product and p.warehouse = a.warehouse
group by p.site, p.item
order by p.site, p.item
