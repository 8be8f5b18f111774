-- One row is an item's forecast for one period, as it was before orders consumed it.
-- Reads MRP_FORECAST_DESIGNATORS, MRP_FORECAST_DATES and the items.
with forecasts as (
    select
        *,
        count(distinct forecast_set) over (partition by organization_id) as set_count
    from mrp_forecast_designators
    -- A row without a set is a set, whose own entries only record overconsumption.
    where forecast_set is not null and coalesce(disable_date > getvariable('as_of')::date, true)
),

entries as (
    select
        e.*,
        case
            when f.set_count > 1
                then error(
                    'An organization has several forecast sets, which would add up. '
                    || 'Keep one with a filter on mrp_forecast_designators.'
                )
            when e.bucket_type = 1 then 'day'
            when e.bucket_type = 2 then 'week'
            when e.bucket_type = 3 then 'month'
            else 'BUCKET_TYPE ' || e.bucket_type
        end as period
    from mrp_forecast_dates as e
    inner join forecasts as f
        on e.forecast_designator = f.forecast_designator and e.organization_id = f.organization_id
),

-- With an end date, the quantity repeats in every bucket of the range.
buckets as (
    select
        *,
        unnest(generate_series(
            if(period = 'month', date_trunc('month', forecast_date), forecast_date)::timestamp,
            coalesce(rate_end_date, forecast_date)::timestamp,
            if(period = 'month', to_months(1), to_days(if(period = 'week', 7, 1)))
        ))::date as date
    from entries
)

select
    i.item,
    i.site,
    b.date,
    b.period,
    sum(b.original_forecast_quantity) as quantity
from buckets as b
inner join named_items() as i
    on b.inventory_item_id = i.inventory_item_id and b.organization_id = i.organization_id
where b.period != 'day' or b.rate_end_date is null or isodow(b.date) <= 5
group by all
