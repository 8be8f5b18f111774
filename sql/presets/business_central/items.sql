-- One row is an item card. All locations and variants are planned as one.
-- Reads Item.
with cards as (
    select
        *,
        caption(replenishment_system, ['Purchase', 'Prod. Order', 'Transfer', 'Assembly'])
            as replenishment,
        caption(
            reordering_policy, ['', 'Fixed Reorder Qty.', 'Maximum Qty.', 'Order', 'Lot-for-Lot']
        ) as policy
    from inventory_items()
)

select
    "no." as item,
    formula_days(lead_time_calculation) as lead_time_days,
    description,
    if(replenishment in ('Prod. Order', 'Assembly'), 'make', 'buy') as procurement,
    nullif(unit_cost, 0) as unit_cost,
    base_unit_of_measure as uom,
    coalesce(policy != 'Order', true) as stocked,
    if(policy in ('Fixed Reorder Qty.', 'Maximum Qty.'), 'reorder_point', 'mrp') as planning,
    "vendor_no." as supplier,
    item_category_code as family,
    nullif(minimum_order_quantity, 0) as min_order_qty,
    nullif(order_multiple, 0) as order_multiple,
    if(policy = 'Fixed Reorder Qty.', nullif(reorder_quantity, 0), null) as lot_size,
    safety_stock_quantity as safety_stock,
    reorder_point,
    "no." as erp_id
from cards
