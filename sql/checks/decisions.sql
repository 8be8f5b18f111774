-- One row is an override, with its value under the name of what it decides.
select
    o.source_file,
    o.source_row,
    'value' as column_name,
    o.value as cell,
    if(o.parameter = 'service_target', o.value, null) as service_target,
    if(o.parameter = 'lead_time_days', o.value, null) as lead_time_days,
    if(o.parameter not in ('service_target', 'lead_time_days'), o.value, null) as figure,
    night.as_of - o.until as days_expired,
    concat(o.parameter, ' of item ', o.item, ', until ' || o.until) as note
from tonight.overrides as o
cross join night
