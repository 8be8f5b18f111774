-- One row is a forecast snapshot on record. A corrected one is no longer in force.
select
    site,
    day as as_of,
    row_count,
    run,
    in_force
from record.forecast_days
order by site, as_of, run
