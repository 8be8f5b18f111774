-- One row is a component of a product at a warehouse that makes it, each in its own unit.
with yields as (
    select
        bom,
        product,
        sum(quantity * unit__factor) as quantity
    from bom_output
    group by bom, product
)

select
    p.item as parent,
    c.item as component,
    p.site,
    l.quantity / c.uom_factor as quantity,
    y.quantity / p.uom_factor as base_quantity
from planned as p
inner join yields as y on p.bom = y.bom and p.product = y.product
inner join bill_lines as l on p.bom = l.bom
inner join goods as c on l.product = c.product
where p.is_made
order by p.site, parent, component
