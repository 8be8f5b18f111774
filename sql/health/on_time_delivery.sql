-- One row is an item's deliveries to customers, for what fell due in the last 52 weeks.
with orders as (
    select
        item,
        site,
        count(shipped) as shipments,
        count(shipped) filter (days_late = 0) as shipments_on_time,
        exact_sum(quantity) as ordered,
        exact_sum(if(days_late = 0, quantity, 0)) as on_time,
        exact_sum(if(shipped is null, quantity, 0)) as owed,
        coalesce(max(days_late) filter (quantity > 0), 0) as days_late
    from staging.deliveries
    group by item, site, order_id
)

select
    o.item,
    o.site,
    sum(o.shipments)::bigint as shipments,
    sum(o.shipments_on_time) / nullif(sum(o.shipments), 0) as by_shipment,
    exact_sum(o.ordered) as quantity,
    exact_sum(o.on_time) / nullif(exact_sum(o.ordered), 0) as by_unit,
    count(*) as orders,
    count(*) filter (o.days_late = 0) / count(*) as by_order,
    avg(o.days_late) filter (o.days_late > 0) as days_late,
    max(o.days_late) as most_days_late,
    exact_sum(o.owed) as owed,
    exact_sum(o.ordered) * nullif(i.unit_cost, 0) as value,
    exact_sum(o.ordered - o.on_time) * nullif(i.unit_cost, 0) as late_value
from orders as o
inner join items as i on o.site = i.site and o.item = i.item
group by o.item, o.site, i.unit_cost
order by o.site, o.item
