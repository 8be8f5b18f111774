-- One row is a site's demand or consumption, with the days since its last row.
with actuals as (
    select
        *,
        'demand' as table_name
    from demand
    union all by name
    select
        *,
        'consumption' as table_name
    from consumption
),

days as (
    select
        a.table_name,
        a.site,
        a.date,
        max(case a.period
            when 'week' then monday(a.date) + 6
            -- A month's total is known only once it is over.
            when 'month' then last_day(a.date + interval 1 month)
            else a.date
        end) as fresh_until
    from actuals as a
    cross join night
    where a.date <= night.as_of and a.quantity is not null
    group by all
),

spaced as (
    select
        *,
        date - lag(date) over (partition by table_name, site order by date) as gap_days
    from days
),

latest as (
    select
        table_name,
        site,
        count(*) as active_days,
        max(date) as last_date,
        max(fresh_until) as fresh_until,
        max(gap_days) as longest_gap_days
    from spaced
    group by all
),

-- A weekend next to a day off is part of the shutdown.
days_off as (
    select
        site,
        date
        + unnest(case isodow(date) when 1 then [-2, -1, 0] when 5 then [0, 1, 2] else [0] end)
            as dated
    from calendar
)

select
    l.*,
    greatest(night.as_of - l.fresh_until, 0) - (
        select count(distinct o.dated) from days_off as o
        where coalesce(o.site = l.site, true) and o.dated > l.fresh_until and o.dated <= night.as_of
    ) as quiet_days
from latest as l
cross join night
