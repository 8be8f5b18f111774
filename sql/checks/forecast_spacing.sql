-- One row is a snapshot's weekly rows, and whether their dates are really months or quarters.
with spaced as (
    select
        *,
        date - lag(date) over by_date as gap_days,
        day(date) = 1 or date = last_day(date) as at_month_edge
    from checks.forecast_days
    where period = 'week' and date is not null
    window by_date as (partition by source_file, site, as_of order by date)
)

select
    source_file,
    'date' as column_name,
    arg_min(source_row, date) filter (gap_days >= 28) as source_row,
    min(date) filter (gap_days >= 28) as cell,
    format('{} days after the date before it', arg_min(gap_days, date) filter (gap_days >= 28))
        as note,
    sum(row_count) as row_count,
    (min(gap_days) >= 28 and bool_and(at_month_edge))
    or (min(gap_days) >= 28 and max(gap_days) <= 35 and count(*) >= 3)
    -- Weeks at first and months further out. Weeks would all fall on the same day of the week.
    or (
        count(*) filter (at_month_edge and gap_days between 28 and 31) >= 3
        and count(distinct isodow(date)) > 1
    ) as months_apart
from spaced
group by source_file, site, as_of
