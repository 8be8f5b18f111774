-- One row is an item's receipts from one supplier in the last 52 weeks.
with arrived as (
    select
        r.item,
        r.site,
        coalesce(r.supplier, w.supplier) as supplier,
        w.procurement,
        r.lead_time_days as took,
        p.lead_time_days,
        -- Without a promised date, the lead time is the promise.
        coalesce(r.received - r.due, r.lead_time_days - ceil(p.lead_time_days)) as late,
        least(greatest(w.stock_for_deliveries, 0), p.safety_stock)
        * nullif(p.unit_cost, 0) as stock_value
    from staging.usable_receipts as r
    inner join workings as w on r.site = w.site and r.item = w.item
    inner join parameters as p on r.site = p.site and r.item = p.item
    cross join night
    where r.received >= night.as_of - 364
)

select
    item,
    site,
    supplier,
    procurement,
    count(*) as receipts,
    count(*) filter (late > 0) as late_receipts,
    count(*) filter (late <= 0) / count(*) as on_time,
    avg(late) filter (late > 0) as days_late,
    lead_time_days,
    avg(took) as days_taken,
    stock_value * count(*) / sum(count(*)) over (partition by site, item) as value
from arrived
group by item, site, supplier, procurement, lead_time_days, stock_value
order by site, item, supplier
