-- One row is a component line of an item's certified production bill.
-- Reads Item, Production BOM Header and Production BOM Line, and if they are there Production BOM
-- Version and Item Unit of Measure.
with recursive certified as (
    select
        "no." as bill,
        null::varchar as version_code,
        null::date as starting_date,
        unit_of_measure_code
    from production_bom_header
    where is_certified(status)
    union all
    select
        "production_bom_no." as bill,
        version_code,
        starting_date,
        unit_of_measure_code
    from production_bom_version
    where is_certified(status)
),

-- A version holds until the next one starts.
versions as (
    select
        *,
        lead(coalesce(starting_date, date '1900-01-02')) over (
            partition by bill order by starting_date nulls first, version_code nulls first
        ) - 1 as ending_date
    from certified
),

lines as (
    select
        v.bill,
        v.unit_of_measure_code as bill_uom,
        l."no." as component,
        caption(l.type, ['', 'Item', 'Production BOM']) as line_type,
        coalesce(l.quantity, l.quantity_per) as quantity,  -- Quantity has the formula applied.
        1 + coalesce(l."scrap_%", 0) / 100 as with_scrap,
        l.unit_of_measure_code as uom,
        greatest(v.starting_date, l.starting_date) as valid_from,
        least(v.ending_date, l.ending_date) as valid_to
    from production_bom_line as l
    inner join versions as v
        on l."production_bom_no." = v.bill and l.version_code is not distinct from v.version_code
    where coalesce(v.ending_date > date '1900-01-01', true)
),

-- A line that names another bill is a phantom with no item card, so its lines take its place.
flattened as (
    select
        *,
        [bill] as path
    from lines
    union all
    select
        above.bill,
        above.bill_uom,
        below.component,
        below.line_type,
        above.quantity * below.quantity as quantity,
        above.with_scrap * below.with_scrap as with_scrap,
        below.uom,
        greatest(above.valid_from, below.valid_from) as valid_from,
        least(above.valid_to, below.valid_to) as valid_to,
        if(
            list_contains(above.path, below.bill),
            error('The production BOM ' || below.bill || ' contains itself.'),
            list_append(above.path, below.bill)
        ) as path
    from flattened as above
    inner join lines as below on above.component = below.bill
    where above.line_type = 'Production BOM'
)

select
    parent."no." as parent,
    f.component,
    f.quantity,
    case
        when coalesce(f.bill_uom = parent.base_unit_of_measure, true) then 1
        else coalesce(
            u."qty._per_unit_of_measure",
            error('Item Unit of Measure lacks ' || f.bill_uom || ' for ' || parent."no." || '.')
        )
    end as base_quantity,
    round(f.with_scrap * (1 + coalesce(parent."scrap_%", 0) / 100) - 1, 12) as scrap_rate,
    f.uom,
    f.valid_from,
    f.valid_to
from inventory_items() as parent
inner join flattened as f on parent."production_bom_no." = f.bill
left join item_unit_of_measure as u on parent."no." = u."item_no." and f.bill_uom = u.code
where
    f.line_type = 'Item' and f.quantity != 0 and coalesce(f.valid_from <= f.valid_to, true)
    and f.component not in (
        select c."no." from item as c
        anti join inventory_items() as stocked on c."no." = stocked."no."
    )
