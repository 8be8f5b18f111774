-- One row is a node's stock at its site's last count of a week. Week 0 is the first of history.
with counts as (
    select
        inventory.site,
        (inventory.date - w.first_monday) // 7 as week,
        max(inventory.date) as date
    from inventory
    cross join history_window as w
    where inventory.date between w.first_monday and w.as_of
    group by all
)

select
    nodes.node,
    counts.week,
    -- Stock exports leave out the items that have none.
    coalesce(sum(inventory.on_hand), 0) as on_hand
from counts
inner join nodes on counts.site = nodes.site
left join inventory
    on counts.site = inventory.site and counts.date = inventory.date and nodes.item = inventory.item
group by all
