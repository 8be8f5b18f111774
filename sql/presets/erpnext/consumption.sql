-- One row is what manufacture took of an item on one day. A move to the shop floor is not yet use.
-- Reads Stock Entry and Stock Entry Detail.
select
    l.item_code as item,
    e.posting_date as date,
    sum(l.transfer_qty) as quantity
from "tabStock Entry Detail" as l
inner join "tabStock Entry" as e on l.parent = e.name
where
    e.docstatus = 1 and e.purpose in ('Manufacture', 'Material Consumption for Manufacture')
    and l.s_warehouse is not null  -- What is made has no source warehouse.
group by all
