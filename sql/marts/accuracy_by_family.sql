-- One row is a family's forecast error at one lag, in units and in money, for a week.
select
    w.family,
    a.lag_weeks,
    count(*) as items,
    sum(a.mean_demand) as demand,
    sum(a.bias) as bias,
    sum(a.mad) as mad,
    sum(a.mad) / nullif(sum(a.mean_demand), 0) as wape,
    sum(a.bias * p.unit_cost) as bias_value,
    sum(a.mad * p.unit_cost) as mad_value,
    sum(a.mad * p.unit_cost) / nullif(sum(a.mean_demand * p.unit_cost), 0) as wape_by_value,
    avg(a.hit_rate) as hit_rate
from accuracy as a
inner join workings as w on a.site = w.site and a.item = w.item
inner join parameters as p on a.site = p.site and a.item = p.item
group by all
order by w.family, a.lag_weeks
