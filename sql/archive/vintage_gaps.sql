-- One row is a stretch of a site's weeks of history that have no vintage: no snapshot had been
-- taken by their Monday, or the latest one had run out. History is `weeks` before `as_of`.
with weeks as (
    select
        sites.site,
        monday(getvariable('as_of')) - 7 * ago.weeks::integer as week
    from (select distinct items.site from items) as sites
    cross join range(1, getvariable('weeks') + 1) as ago (weeks)
),

taken as (
    select
        site,
        as_of,
        max(period_end(date, period)) as last_date
    from forecast
    group by site, as_of
),

bare as (
    select
        w.site,
        w.week,
        w.week - 7 * (row_number() over (partition by w.site order by w.week))::integer as stretch
    from weeks as w
    asof left join taken as t on w.site = t.site and w.week >= t.as_of
    where t.last_date is null or t.last_date < w.week
)

select
    site,
    min(week) as first_week,
    max(week) as last_week,
    count(*) as weeks
from bare
group by site, stretch
order by site, first_week
