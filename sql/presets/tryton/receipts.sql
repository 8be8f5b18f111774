-- One row is a day's arrival of a product on a purchase, or a finished work order.
with arrivals as (
    -- A return to the supplier goes to no warehouse, so the join leaves it out.
    select
        m.product,
        p.warehouse,
        m.origin__purchase__number as order_id,
        m.origin__purchase__party__name as supplier,
        m.origin__purchase__purchase_date as ordered,
        m.effective_date as received,
        coalesce(m.origin_planned_date, m.planned_date) as due,
        m.internal_quantity as quantity
    from purchase_move as m
    inner join places as p on m.to_location = p.place
    union all
    -- A late start is part of the wait.
    select
        o.product,
        o.warehouse,
        o.number as order_id,
        null as supplier,
        least(o.planned_start_date, o.effective_start_date) as ordered,
        o.effective_date as received,
        o.planned_date as due,
        o.quantity * o.unit__factor / g.uom_factor as quantity
    from production as o
    inner join goods as g on o.product = g.product
    where o.state = 'done' and o.type = 'assembly'
)

select
    p.item,
    p.site,
    a.order_id,
    a.supplier,
    a.ordered,
    a.received,
    min(a.due) as due,
    sum(a.quantity) as quantity
from arrivals as a
inner join planned as p on a.product = p.product and a.warehouse = p.warehouse
group by all
order by all
