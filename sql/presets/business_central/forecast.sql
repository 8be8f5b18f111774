-- One row is an item's sales forecast for one period.
-- Reads Production Forecast Entry.
with entries as (
    select
        "item_no." as item,
        forecast_date as date,
        "forecast_quantity_(base)" as quantity,
        count(distinct production_forecast_name) over () as name_count
    from production_forecast_entry
    where not coalesce(component_forecast, false)  -- The bill gives the components' share.
),

-- An entry has only its first day, so the length of the period is told from all the dates.
spacing as (
    select
        case
            when bool_and(day(date) = 1 and month(date) % 3 = 1) and count(distinct date) > 1
                then 'quarter'
            when bool_and(day(date) = 1) then 'month'
            when count(distinct isodow(date)) = 1 then 'week'
            else 'day'
        end as period
    from entries
)

-- A change to the forecast is one more entry, with the difference.
select
    e.item,
    e.date,
    spacing.period,
    if(
        max(e.name_count) > 1,
        error(
            'There are several forecast names, which would add up. '
            || 'Keep one with a filter on production_forecast_entry.'
        ),
        sum(e.quantity)
    ) as quantity
from entries as e
cross join spacing
group by e.item, e.date, spacing.period
