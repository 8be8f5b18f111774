-- One row is a receipt whose dates make sense, and that had arrived by the run's date.
select
    r.*,
    r.received - r.ordered as lead_time_days
from receipts as r
cross join night
where r.received between r.ordered and night.as_of and coalesce(r.quantity, 1) > 0
