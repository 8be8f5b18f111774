-- One row is an item with archived demand that left the item master tonight, with the share of
-- the archived demand rows that all such items have.
with sold as (
    select
        d.site,
        d.item,
        count(*) as row_count
    from before.demand as d
    semi join before.items as i on d.site = i.site and d.item = i.item
    group by all
),

gone as (
    select sold.*
    from sold
    anti join tonight.items as i on sold.site = i.site and sold.item = i.item
)

select
    row_count,
    format('item {} at {}', item, site) as note,
    sum(row_count) over () / (select sum(sold.row_count) from sold) as share_without_item
from gone
