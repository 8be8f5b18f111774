-- One row is the forecast error at one lag of an item that customers order.
select
    a.item,
    a.site,
    i.family,
    a.lag_weeks,
    coalesce(a.lag_weeks = w.error_lag_weeks, false) as at_lead_time,
    a.forecast_source,
    a.mean_demand,
    a.bias,
    a.mad,
    a.wape,
    nullif(i.unit_cost, 0) as unit_cost
from accuracy as a
semi join product_service as s on a.site = s.site and a.item = s.item
inner join items as i on a.site = i.site and a.item = i.item
left join workings as w on a.site = w.site and a.item = w.item
order by a.site, a.item, a.lag_weeks
