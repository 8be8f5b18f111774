-- One row is an item's mean stock and demand over its site's counts of the last 52 weeks.
with counts as (
    select inventory.*
    from inventory
    cross join night
    where inventory.date between night.as_of - 364 and night.as_of
),

-- Stock is taken to move evenly between counts, so each stands for half the gap on either side.
days as (
    select
        site,
        date,
        greatest(lead(date, 1, date) over in_turn - lag(date, 1, date) over in_turn, 1) as weight
    from counts
    group by site, date
    window in_turn as (partition by site order by date)
),

sold as (
    select
        site,
        min(week) as first_week
    from part_demand
    group by all
),

-- Demand is taken over the whole weeks of the counts, and over 13 weeks at least.
periods as (
    select
        d.site,
        count(*) as counts,
        min(d.date) as first_count,
        max(d.date) as last_count,
        sum(d.weight) as weight,
        least(monday(max(d.date) + 6), monday(night.as_of)) as end_week,
        greatest(least(monday(min(d.date)), end_week - 91), s.first_week) as first_week
    from days as d
    left join sold as s on d.site = s.site
    cross join night
    group by d.site, s.first_week, night.as_of
),

held as (
    select
        c.site,
        c.item,
        sum(greatest(c.on_hand, 0) * d.weight) as on_hand,
        sum(greatest(c.wip, 0) * d.weight) as wip
    from counts as c
    inner join days as d on c.site = d.site and c.date = d.date
    group by all
),

needed as (
    select
        d.site,
        d.item,
        sum(d.quantity) as quantity
    from part_demand as d
    inner join periods as p on d.site = p.site
    where d.week >= p.first_week and d.week < p.end_week
    group by all
)

-- Stock exports leave out the items that have none.
select
    i.item,
    p.* exclude (weight),
    nullif(i.unit_cost, 0) as unit_cost,
    coalesce(h.on_hand, 0) / p.weight as on_hand,
    coalesce(h.wip, 0) / p.weight as wip,
    if(p.end_week > p.first_week, greatest(n.quantity, 0) / (p.end_week - p.first_week), null)
        as daily_demand
from items as i
inner join periods as p on i.site = p.site
left join held as h on i.site = h.site and i.item = h.item
left join needed as n on i.site = n.site and i.item = n.item
where not i.phantom
