-- One row is a snapshot that was in force on some Monday of history, or is now.
with by_period as (
    select
        site,
        as_of,
        count(*) as row_count,
        period_start(min(date), period) as first_date,
        period_end(max(date), period) as last_date
    from forecast
    group by site, as_of, period
),

taken as (
    select
        s.site,
        s.as_of,
        sum(s.row_count)::bigint as row_count,
        min(s.first_date) as first_date,
        max(s.last_date) as last_date,
        lead(s.as_of) over (partition by s.site order by s.as_of) as next_as_of
    from by_period as s
    cross join history_window as w
    where s.as_of <= w.as_of
    group by s.site, s.as_of
)

select
    t.site,
    t.as_of,
    t.row_count,
    t.as_of - w.this_monday as taken_day,
    t.first_date - w.this_monday as first_day,
    least(t.last_date - w.this_monday, w.longest_horizon_days) as last_day
from taken as t
cross join history_window as w
where t.next_as_of is null or t.next_as_of > greatest(monday(t.as_of + 6), w.first_monday)
order by t.site, t.as_of
