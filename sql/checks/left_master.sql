-- One row is an item with archived demand that left the item master tonight, with the share of
-- the archived demand rows that all such items have.
with left_tonight as (
    select
        b.site,
        b.item
    from before.items as b
    anti join tonight.items as i on b.site = i.site and b.item = i.item
),

-- Empty if no item left, and then the archived demand is not read.
counted_items as (
    select
        site,
        item
    from before.items
    where exists (select 1 from left_tonight)
),

sold as (
    select
        d.site,
        d.item,
        count(*) as row_count
    from before.demand as d
    semi join counted_items as i on d.site = i.site and d.item = i.item
    group by all
),

gone as (
    select sold.*
    from sold
    semi join left_tonight as i on sold.site = i.site and sold.item = i.item
)

select
    row_count,
    format('item {} at {}', item, site) as note,
    sum(row_count) over () / (select sum(sold.row_count) from sold) as share_without_item
from gone
