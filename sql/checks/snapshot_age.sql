-- One row is a site's latest snapshot. An undated one keeps the date on which it was first seen.
with snapshots as (
    select
        d.site,
        d.day,
        night.as_of - d.day as age_days,
        d.day - lag(d.day) over (partition by d.site order by d.day) as gap_days
    from record.forecast_days as d
    cross join night
    where
        d.in_force
        and d.row_count > 0
        and d.day <= night.as_of
        and d.site in (select items.site from items)
),

latest as (
    select
        site,
        max(day) as taken,
        min(age_days) as age_days,
        if(median(gap_days) >= 28, 35, 14) as usual_days
    from snapshots
    group by site
)

select
    site,
    taken,
    age_days,
    0 as row_count,
    age_days - usual_days as days_overdue,
    format('site {}: unchanged since {}', site, taken) as note
from latest
