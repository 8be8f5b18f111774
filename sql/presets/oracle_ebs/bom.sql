-- One row is a component line of an item's primary manufacturing bill.
-- Reads BOM_STRUCTURES_B, BOM_COMPONENTS_B and the items.
with bills as (
    select
        assembly_item_id,
        organization_id,
        -- A common bill has no lines of its own.
        coalesce(common_bill_sequence_id, bill_sequence_id) as lines_from
    from bom_structures_b
    where alternate_bom_designator is null and coalesce(assembly_type, 1) = 1
),

-- Left out: pending changes, and quantities for a whole lot, which do not grow with demand.
lines as (
    select
        *,
        disable_date - 1 as valid_to  -- Its successor starts on the day it is disabled.
    from bom_components_b
    where
        implementation_date is not null and coalesce(basis_type, 1) = 1
        and component_quantity != 0 and coalesce(planning_factor, 100) > 0
        and coalesce(effectivity_date < disable_date, true)
)

select
    parent.item as parent,
    component.item as component,
    parent.site,
    l.component_quantity as quantity,
    -- A yield of 0.8 needs a quarter more, not a fifth. The parent's shrinkage is a yield too.
    1 / coalesce(nullif(l.component_yield_factor, 0), 1) / (1 - coalesce(parent.shrinkage_rate, 0))
    - 1 as scrap_rate,
    coalesce(l.planning_factor, 100) / 100 as usage_share,
    l.effectivity_date as valid_from,
    l.valid_to
from bills as b
inner join lines as l on b.lines_from = l.bill_sequence_id
inner join named_items() as parent
    on b.assembly_item_id = parent.inventory_item_id and b.organization_id = parent.organization_id
inner join named_items() as component
    on
        l.component_item_id = component.inventory_item_id
        and b.organization_id = component.organization_id
