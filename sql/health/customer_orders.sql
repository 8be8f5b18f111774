-- One row is an order at a site, with all of its items, that fell due in the last 52 weeks.
select
    order_id,
    site,
    min(due) as due,
    count(distinct item) as items,
    bool_and(shipped is not null) as complete,
    coalesce(max(days_late) filter (quantity > 0), 0) as days_late
from staging.deliveries
group by all
order by site, order_id
