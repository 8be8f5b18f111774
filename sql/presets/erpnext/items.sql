-- One row is an item. All warehouses are planned as one. ERPNext's lead times are calendar days.
-- Reads Item, and if they are there BOM and Item Reorder.
with reordering as (
    select
        parent,
        sum(warehouse_reorder_level) as reorder_point,
        nullif(max(warehouse_reorder_qty), 0) as least_order
    from "tabItem Reorder"
    group by all
)

select
    i.name as item,
    coalesce(i.lead_time_days, 0) as lead_time_days,
    i.item_name as description,
    if(i.has_bill or i.default_material_request_type = 'Manufacture', 'make', 'buy') as procurement,
    coalesce(nullif(i.valuation_rate, 0), nullif(i.last_purchase_rate, 0)) as unit_cost,
    i.stock_uom as uom,
    i.phantom,
    if(r.parent is null, 'mrp', 'reorder_point') as planning,
    i.item_group as family,
    -- It orders the reorder quantity or the shortfall, whichever is more.
    greatest(nullif(i.min_order_qty, 0), r.least_order) as min_order_qty,
    i.safety_stock,
    r.reorder_point,
    i.name as erp_id
from planned_items() as i
left join reordering as r on i.name = r.parent
