-- One row is a bill line with both a first and a last day.
select
    source_file,
    source_row,
    'valid_to' as column_name,
    valid_to as cell,
    valid_to - valid_from + 1 as valid_days,
    format('{} in {} is valid from {}', component, parent, valid_from) as note
from tonight.bom
where valid_from is not null and valid_to is not null
