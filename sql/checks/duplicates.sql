-- One row is a row whose key an earlier row of its table has too.
with keyed as (
    select
        'items' as table_name,
        source_file,
        source_row,
        item,
        site,
        '' as rest_of_key
    from tonight.items
    union all
    select
        'inventory' as table_name,
        i.source_file,
        i.source_row,
        i.item,
        i.site,
        coalesce(i.date, night.as_of)::varchar as rest_of_key
    from tonight.inventory as i
    cross join night
    union all
    -- A decision that has expired may stay on the list beside its successor.
    select
        'overrides' as table_name,
        o.source_file,
        o.source_row,
        o.item,
        o.site,
        o.parameter as rest_of_key
    from tonight.overrides as o
    cross join night
    where coalesce(o.until >= night.as_of, true)
)

select
    table_name,
    source_file,
    source_row,
    'item' as column_name,
    item as cell,
    row_number() over same_key as occurrence,
    format(
        'also in {}, row {}', first(source_file) over same_key, first(source_row) over same_key
    ) as note
from keyed
where item is not null and rest_of_key is not null
window
    same_key as (partition by table_name, item, site, rest_of_key order by source_file, source_row)
qualify occurrence > 1
