-- One row is a product's confirmed forecast for a week. A line's quantity is spread evenly over
-- the Mondays to Fridays of its range, or over all of its days if it has none of those.
with ranges as (
    select
        *,
        generate_series(forecast__from_date, forecast__to_date, interval 1 day) as every_day
    from confirmed_forecasts
),

working as (
    select
        *,
        coalesce(nullif(list_filter(every_day, lambda d: isodow(d) <= 5), []), every_day) as dates
    from ranges
),

daily as (
    select
        product,
        forecast__warehouse as warehouse,
        unnest(dates) as date,
        quantity * unit__factor / len(dates) as quantity
    from working
)

select
    p.item,
    p.site,
    date_trunc('week', d.date)::date as date,
    -- Rounded, or the order of adding would make an unchanged forecast look like a new one.
    round(sum(d.quantity / p.uom_factor), 9) as quantity
from daily as d
inner join planned as p on d.product = p.product and d.warehouse = p.warehouse
group by all
order by all
