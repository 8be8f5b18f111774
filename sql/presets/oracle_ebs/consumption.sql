-- One row is an item's issues to jobs on one day (type 35), less its returns (43).
-- Reads MTL_MATERIAL_TRANSACTIONS and the items.
select
    i.item,
    i.site,
    t.transaction_date as date,
    -sum(t.primary_quantity) as quantity
from mtl_material_transactions as t
inner join named_items() as i
    on t.inventory_item_id = i.inventory_item_id and t.organization_id = i.organization_id
where t.transaction_type_id in (35, 43)
group by all
