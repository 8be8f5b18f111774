-- One row is a snapshot in one of tonight's forecast files.
select
    f.source_file,
    'as_of' as column_name,
    f.as_of as cell,
    min(f.source_row) as source_row,
    sum(f.row_count) as row_count,
    f.as_of - any_value(night.as_of) as days_ahead,
    f.as_of is null and count(f.as_of) over (partition by f.source_file) > 0 as lacks_as_of
from checks.forecast_days as f
cross join night
group by f.source_file, f.as_of
