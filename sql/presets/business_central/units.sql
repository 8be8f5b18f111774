-- One row is an item's other unit, in terms of its base unit.
-- Reads Item and Item Unit of Measure.
select
    u."item_no." as item,
    u.code as from_uom,
    i.base_unit_of_measure as to_uom,
    u."qty._per_unit_of_measure" as factor
from item_unit_of_measure as u
inner join inventory_items() as i on u."item_no." = i."no."
where u.code != i.base_unit_of_measure
