-- One row is an item in an inventory organization.
-- Reads MTL_SYSTEM_ITEMS_B and MTL_PARAMETERS, and if there CST_ITEM_COSTS and MTL_SAFETY_STOCKS.
with safety_stocks as (
    select
        inventory_item_id,
        organization_id,
        arg_max(safety_stock_quantity, effectivity_date) as quantity
    from mtl_safety_stocks
    where effectivity_date <= getvariable('as_of')::date  -- Each holds until the next.
    group by all
)

select
    i.item,
    i.site,
    i.description,
    case i.planning_make_buy_code when 1 then 'make' when 2 then 'buy' end as procurement,
    calendar_days(i.preprocessing_lead_time) + calendar_days(i.full_lead_time)
    + if(procurement = 'make', 0, calendar_days(i.postprocessing_lead_time)) as lead_time_days,
    nullif(c.item_cost, 0) as unit_cost,
    i.primary_uom_code as uom,
    coalesce(i.wip_supply_type = 6, false) as phantom,
    if(i.inventory_planning_code in (1, 2), 'reorder_point', 'mrp') as planning,
    if(i.source_type = 1, nullif(origin.organization_code, i.site), null) as source_site,
    i.planner_code as planner,
    nullif(i.minimum_order_quantity, 0) as min_order_qty,
    nullif(i.fixed_lot_multiplier, 0) as order_multiple,
    nullif(i.fixed_order_quantity, 0) as lot_size,
    nullif(i.order_cost, 0) as order_cost,
    s.quantity as safety_stock,
    i.min_minmax_quantity as reorder_point,
    i.inventory_item_id as erp_id
from named_items() as i
left join mtl_parameters as origin on i.source_organization_id = origin.organization_id
left join safety_stocks as s
    on i.inventory_item_id = s.inventory_item_id and i.organization_id = s.organization_id
left join cst_item_costs as c
    on
        i.inventory_item_id = c.inventory_item_id and i.organization_id = c.organization_id
        and c.cost_type_id = coalesce(i.primary_cost_method, '1')
