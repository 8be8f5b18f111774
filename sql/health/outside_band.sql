-- One row is a stocked item whose latest count lies outside the control band of its proposal.
with latest as (
    select
        inventory.site,
        max(inventory.date) as counted
    from inventory
    cross join night
    where inventory.date <= night.as_of
    group by all
),

stock as (
    select
        p.item,
        p.site,
        l.counted,
        coalesce(sum(i.on_hand), 0) as on_hand,
        p.on_hand_low,
        p.on_hand_high,
        p.unit_cost
    from parameters as p
    semi join workings as w on p.site = w.site and p.item = w.item and w.stocked
    inner join latest as l on p.site = l.site
    left join inventory as i on p.site = i.site and p.item = i.item and l.counted = i.date
    group by all
)

select
    * exclude (unit_cost),
    if(on_hand > on_hand_high, 'above', 'below') as side,
    greatest(on_hand - on_hand_high, on_hand_low - on_hand) as quantity,
    quantity * nullif(unit_cost, 0) as value
from stock
where quantity > 1e-6
order by site, item
