-- One row is an item's stock on hand, averaged over time. One count alone gives no average.
select
    item,
    site,
    counts,
    first_count,
    last_count,
    on_hand as average_on_hand,
    on_hand * unit_cost as value,
    daily_demand,
    daily_demand * unit_cost as daily_value,
    365 * daily_demand / nullif(on_hand, 0) as turns,
    on_hand / nullif(daily_demand, 0) as days_of_cover
from staging.stock_means
where counts > 1
order by site, item
