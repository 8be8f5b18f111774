-- One row is a receipt within the history.
select
    n.node,
    r.supplier,
    r.lead_time_days::double as lead_time_days,
    (r.due - r.ordered)::double as due_days,
    r.received - w.this_monday as received_day
from staging.usable_receipts as r
inner join nodes as n on r.site = n.site and r.item = n.item
cross join history_window as w
where r.received >= w.first_monday
order by received_day, n.node, r.supplier, lead_time_days, due_days
