-- One row is a stocked item's forecast less its demand over the protection interval, on average.
select
    p.item,
    p.site,
    p.protection_weeks,
    w.overdrive as quantity,
    w.overdrive / nullif(w.mean_demand * p.protection_weeks, 0) as share_of_demand,
    w.overdrive * nullif(p.unit_cost, 0) as value,
    -- The same test as for the exceptions: large, and more than chance.
    coalesce(abs(share_of_demand) > 0.1, false)
    and abs(w.bias) * sqrt(w.observations) > 2 * p.error_sd as steady
from parameters as p
inner join workings as w on p.site = w.site and p.item = w.item
where w.stocked and (p.forecast_source in ('archive', 'mixed') or w.overdrive != 0)
order by p.site, p.item
