-- One row is a bill line or a transfer, with its ends numbered for the search for loops.
with nodes as (
    select
        site,
        item,
        row_number() over (order by site, item) as node
    from items
    group by site, item
)

select
    l.parent_site,
    l.parent,
    l.component,
    l.transfer,
    l.source_file,
    l.source_row,
    above.node as parent_node,
    below.node as component_node,
    coalesce(l.valid_from, date '0001-01-01') - date '1970-01-01' as first_day,
    coalesce(l.valid_to, date '9999-12-31') - date '1970-01-01' as last_day
from staging.site_lines as l
inner join nodes as above on l.parent_site = above.site and l.parent = above.item
inner join nodes as below on l.component_site = below.site and l.component = below.item
