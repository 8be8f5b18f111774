-- One row is a way to turn one unit into another, in both directions, with names in lower case.
-- The lowest precedence wins: an item's own conversion, then the plant's, then a standard one.
with standard (measure, size, spellings) as (
    values
    ('count', 1.0, ['each', 'ea', 'pc', 'pcs', 'pce', 'piece', 'pieces', 'unit', 'units', 'st']),
    ('count', 2.0, ['pair']),
    ('count', 12.0, ['dozen', 'doz', 'dz']),
    ('mass', 0.001, ['mg']),
    ('mass', 1.0, ['g', 'gram', 'grams']),
    ('mass', 453.59237, ['lb', 'lbs']),
    ('mass', 1000.0, ['kg', 'kilogram', 'kilograms']),
    ('mass', 1000000.0, ['t', 'tonne']),
    ('length', 1.0, ['mm']),
    ('length', 10.0, ['cm']),
    ('length', 25.4, ['in', 'inch']),
    ('length', 304.8, ['ft']),
    ('length', 1000.0, ['m', 'metre', 'meter']),
    ('length', 1000000.0, ['km']),
    ('volume', 1.0, ['ml']),
    ('volume', 1000.0, ['l', 'litre', 'liter'])
),

spelled as (
    select
        measure,
        size::double as size,
        unnest(spellings) as uom
    from standard
),

given as (
    select
        item,
        site,
        factor,
        lower(from_uom) as from_uom,
        lower(to_uom) as to_uom,
        2 * (item is null)::integer + (site is null)::integer as precedence
    from units
    where factor > 0
)

select * from given
union all by name
select * replace (1 / factor as factor, to_uom as from_uom, from_uom as to_uom) from given
union all by name
select
    a.uom as from_uom,
    b.uom as to_uom,
    4 as precedence,
    a.size / b.size as factor
from spelled as a
inner join spelled as b on a.measure = b.measure
