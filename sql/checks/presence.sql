-- One row is a table that a night cannot, or should not, do without.
with counts (table_name, delivered, archived) as (
    values
    ('items', (select count(*) from tonight.items), 0),
    ('demand', (select count(*) from tonight.demand), (select count(*) from before.demand)),
    (
        'demand',
        (select count(*) from tonight.consumption),
        (select count(*) from before.consumption)
    ),
    (
        'forecast',
        (select count(*) from tonight.forecast),
        (select count(*) from before_record.forecast_days)
    )
)

select
    table_name,
    0 as row_count,
    sum(delivered + archived) > 0 as present,
    sum(archived) > 0 and sum(delivered) = 0 as only_archived
from counts
group by table_name
