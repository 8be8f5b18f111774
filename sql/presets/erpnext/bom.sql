-- One row is a component line of an item's default bill, in the component's stock unit.
-- Reads Item, BOM and BOM Item.
select
    b.item as parent,
    l.item_code as component,
    l.stock_qty as quantity,
    b.quantity as base_quantity,
    -- Process loss is a share of the output: losing a fifth needs a quarter more.
    100 / (100 - coalesce(b.process_loss_percentage, 0)) - 1 as scrap_rate
from default_bills() as b
inner join "tabBOM Item" as l on b.name = l.parent
semi join planned_items() as made on b.item = made.name
semi join planned_items() as used on l.item_code = used.name
where l.sourced_by_supplier is not true and l.stock_qty != 0
