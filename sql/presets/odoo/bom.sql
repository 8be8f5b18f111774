-- One row is a component line of a product's bill, with both quantities in the products' own units.
-- Reads the products, mrp_bom and mrp_bom_line, and if they are there the tables of variants.
with conditions as (
    select
        c.mrp_bom_line_id as line_id,
        v.attribute_id,
        list(c.product_template_attribute_value_id) as allowed
    from mrp_bom_line_product_template_attribute_value_rel as c
    left join product_template_attribute_value as v on c.product_template_attribute_value_id = v.id
    group by all
),

variants as (
    select
        product_product_id,
        list(product_template_attribute_value_id) as held
    from product_variant_combination
    group by all
),

-- A line for some variants needs one of its values for each attribute that it names.
lines as (
    select
        l.*,
        b.made_id,
        b.product_qty as bill_qty,
        b.product_uom_id as bill_uom_id
    from chosen_bills() as b
    inner join mrp_bom_line as l on b.id = l.bom_id
    left join variants as v on b.made_id = v.product_product_id
    anti join conditions as c
        on l.id = c.line_id and not coalesce(list_has_any(c.allowed, v.held), false)
    where l.product_qty != 0
)

select
    parent.item as parent,
    component.item as component,
    l.product_qty / line_unit.factor * component.uom_factor as quantity,
    l.bill_qty / bill_unit.factor * parent.uom_factor as base_quantity
from lines as l
inner join products() as parent on l.made_id = parent.id
inner join products() as component on l.product_id = component.id
left join uom_uom as line_unit on l.product_uom_id = line_unit.id
inner join uom_uom as bill_unit on l.bill_uom_id = bill_unit.id
