-- One row is a file's weekly rows, and whether they are all dated on a Sunday.
with weekly as (
    select
        'forecast' as table_name,
        source_file,
        source_row,
        date,
        row_count
    from checks.forecast_days
    where period = 'week'
    union all
    select
        'demand' as table_name,
        source_file,
        source_row,
        date,
        1 as row_count
    from tonight.demand
    where period = 'week'
)

select
    table_name,
    source_file,
    'date' as column_name,
    min(source_row) as source_row,
    arg_min(date, source_row) as cell,
    sum(row_count) as row_count,
    bool_and(isodow(date) = 7) as on_sundays
from weekly
group by table_name, source_file
