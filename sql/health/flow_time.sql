-- One row is an item with work in process, and the calendar days that it takes to pass through.
with exported as (
    select
        site,
        monday(min(received)) as first_week,
        monday(max(received)) + 7 as end_week
    from staging.usable_receipts
    group by all
),

busy as (
    select
        s.* exclude (first_week, end_week),
        greatest(s.first_week, e.first_week) as first_week,
        least(s.end_week, e.end_week) as end_week
    from staging.stock_means as s
    left join exported as e on s.site = e.site
    where s.wip > 0
),

finished as (
    select
        b.site,
        b.item,
        sum(r.quantity) / (b.end_week - b.first_week) as daily
    from busy as b
    inner join staging.usable_receipts as r on b.site = r.site and b.item = r.item
    where r.received >= b.first_week and r.received < b.end_week
    group by b.site, b.item, b.first_week, b.end_week
    having count(r.quantity) = count(*)
)

select
    b.item,
    b.site,
    b.counts,
    b.wip,
    b.wip * b.unit_cost as value,
    coalesce(f.daily, b.daily_demand) as daily_throughput,
    if(f.daily is null, 'demand', 'receipts') as throughput_from,
    daily_throughput * b.unit_cost as daily_value,
    b.wip / nullif(daily_throughput, 0) as flow_days,
    p.lead_time_days
from busy as b
inner join parameters as p on b.site = p.site and b.item = p.item
left join finished as f on b.site = f.site and b.item = f.item
order by b.site, b.item
