-- One row is a node's demand or consumption in a week. Week 0 is the first of history.
with placed as (
    select
        r.*,
        coalesce(p.week, monday(r.date)) as week_monday,
        r.quantity * coalesce(p.share, 1) as in_week
    from actual_rows as r
    left join staging.period_weeks as p
        on r.site = p.site and r.period = p.period and date_trunc('month', r.date) = p.first_day
)

select
    p.node,
    p.table_name = 'demand' as is_demand,
    ((p.week_monday - w.first_monday) / 7)::integer as week,
    exact_sum(if(p.date <= w.as_of, p.in_week, null)) as quantity,
    exact_sum(if(p.date <= w.as_of and p.big_deal, p.in_week, null)) as big_deals,
    exact_sum(if(p.booked <= w.as_of, p.in_week, null)) as booked,
    bool_or(p.quantity is null and p.date <= w.as_of) as blank,
    bool_or(p.period = 'month' and p.date <= w.as_of) as spread
from placed as p
cross join history_window as w
where p.date <= w.as_of or p.booked <= w.as_of and p.week_monday >= w.this_monday
group by all
