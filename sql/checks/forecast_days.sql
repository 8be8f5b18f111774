-- One row is a date in a snapshot of tonight's forecast: all that the checks on dates need.
select
    source_file,
    site,
    as_of,
    period,
    date,
    count(*) as row_count,
    min(source_row) as source_row
from tonight.forecast
group by all
