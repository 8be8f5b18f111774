-- One row is a product, ranked by the safety stock that its error causes, in it and its parts.
with held as (
    select
        p.item,
        p.site,
        p.error_sd,
        p.lead_time_days,
        greatest(w.stock_for_error + w.stock_for_bias, 0) as for_error,
        -- The credit for lots is taken off error and deliveries alike.
        p.safety_stock_value * for_error
        / nullif(for_error + greatest(w.stock_for_deliveries, 0), 0) as value
    from parameters as p
    inner join workings as w on p.site = w.site and p.item = w.item
),

products as (
    select
        p.item,
        p.site,
        p.error_sd / nullif(greatest(w.mean_demand, 0), 0) as error_share,
        -- A product that is also a part answers only for its own demand.
        p.error_sd * coalesce(own.share, 1) as own_error_sd,
        w.mean_demand * coalesce(own.share, 1) as weekly_demand
    from parameters as p
    inner join workings as w on p.site = w.site and p.item = w.item
    left join staging.drivers as own
        on
            p.site = own.site and p.item = own.item
            and p.site = own.product_site and p.item = own.product
),

caused as (
    select
        d.product,
        d.product_site,
        h.lead_time_days,
        d.item = d.product and d.site = d.product_site as own,
        coalesce(d.usage * p.own_error_sd, d.share * h.error_sd) ^ 2 as variance,
        -- Only an item's largest products are on file, so they share only their part of its stock.
        h.value * least(sum(d.share) over item, 1)
        * variance / nullif(sum(variance) over item, 0) as value
    from staging.drivers as d
    inner join held as h on d.site = h.site and d.item = h.item and h.value > 0
    left join products as p on d.product_site = p.site and d.product = p.item
    window item as (partition by d.site, d.item)
),

totals as (
    select
        product as item,
        product_site as site,
        sum(value) as value,
        sum(if(own, 0, value)) as value_in_parts,
        count(*) filter (not own) as parts,
        max(lead_time_days) as longest_lead_time_days
    from caused
    where value > 0
    group by all
)

select
    row_number() over (order by round(t.value, 2) desc, t.site asc, t.item asc) as rank,
    t.*,
    p.weekly_demand,
    p.error_share
from totals as t
left join products as p on t.site = p.site and t.item = p.item
order by rank
