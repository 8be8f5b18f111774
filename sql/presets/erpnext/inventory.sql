-- One row is an item's stock tonight in all warehouses.
-- Reads Bin.
select
    item_code as item,
    coalesce(sum(actual_qty), 0) as on_hand,
    coalesce(sum(ordered_qty), 0) as on_order,
    coalesce(sum(planned_qty), 0) as wip
from "tabBin"
group by all
