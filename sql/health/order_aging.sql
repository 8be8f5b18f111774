-- One row is an item and a wait: the share of what fell due in the last 52 weeks shipped within it.
with waited as (
    select
        item,
        site,
        if(shipped is null, null, ceil(days_late / 7)) as weeks,
        exact_sum(quantity) as quantity
    from staging.deliveries
    group by all
),

waits as (
    select unnest(range(9)) as within_weeks
)

select
    d.item,
    d.site,
    w.within_weeks,
    exact_sum(if(d.weeks <= w.within_weeks, d.quantity, 0))
    / nullif(exact_sum(d.quantity), 0) as share_filled
from waited as d
cross join waits as w
group by all
order by d.site, d.item, w.within_weeks
