-- One row is a site's daily demand in one file, and whether it is really monthly totals.
with days as (
    select
        source_file,
        site,
        date,
        min(source_row) as source_row,
        count(*) as row_count
    from tonight.demand
    where period = 'day'
    group by all
)

select
    source_file,
    'date' as column_name,
    min(source_row) as source_row,
    arg_min(date, source_row) as cell,
    sum(row_count) as row_count,
    count(date) >= 3
    and (bool_and(day(date) = 1) or bool_and(date = last_day(date))) as months_apart
from days
group by source_file, site
