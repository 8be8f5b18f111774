-- One row is a unit in terms of its class's base unit, for one item or (item id 0) for all.
-- Reads MTL_UOM_CONVERSIONS, MTL_UNITS_OF_MEASURE_TL and the items.
with base_units as (
    select distinct
        uom_class,
        uom_code
    from mtl_units_of_measure_tl
    where base_uom_flag = 'Y'
)

select distinct
    i.item,
    c.uom_code as from_uom,
    b.uom_code as to_uom,
    c.conversion_rate as factor
from mtl_uom_conversions as c
inner join base_units as b on c.uom_class = b.uom_class and c.uom_code != b.uom_code
left join named_items() as i on c.inventory_item_id = i.inventory_item_id
where
    (c.inventory_item_id = '0' or i.item is not null)
    and coalesce(c.disable_date > getvariable('as_of')::date, true)
