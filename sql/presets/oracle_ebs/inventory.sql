-- One row is an item's stock in an organization tonight.
-- Reads MTL_ONHAND_QUANTITIES_DETAIL and the items.
select
    i.item,
    i.site,
    sum(q.primary_transaction_quantity) as on_hand
from mtl_onhand_quantities_detail as q
inner join named_items() as i
    on q.inventory_item_id = i.inventory_item_id and q.organization_id = i.organization_id
group by all
