-- One row is a forecast row's quantity in a week. Weeks that were over by then are left out.
-- It takes the snapshots from the date $1 to $2.
with converted as not materialized (
    select f.* replace (f.quantity * if(f.uom is null, 1, u.factor) as quantity)
    from forecast as f
    left join staging.unit_factors as u on f.site = u.site and f.item = u.item and f.uom = u.uom
    where f.as_of between $1 and $2
),

placed as (
    select
        site,
        item,
        as_of,
        date,
        quantity
    from converted
    where period in ('day', 'week')
    union all
    select
        f.site,
        f.item,
        f.as_of,
        p.week as date,
        f.quantity * p.share as quantity
    from converted as f
    inner join staging.period_weeks as p
        on f.site = p.site and f.period = p.period and period_start(f.date, f.period) = p.first_day
    where f.period in ('month', 'quarter')
),

wanted as (
    select
        s.site,
        s.as_of,
        s.position,
        w.first_monday,
        greatest(monday(s.as_of), w.first_monday) as first_date,
        w.this_monday + s.last_day::integer as last_date
    from used_snapshots as s
    cross join history_window as w
)

select
    s.position,
    n.node,
    ((f.date - s.first_monday) // 7)::smallint as week,
    coalesce(f.quantity, 0) as quantity
from placed as f
inner join wanted as s on f.site = s.site and f.as_of = s.as_of
inner join nodes as n on f.site = n.site and f.item = n.item
where f.date between s.first_date and s.last_date
