-- One row is a bill line or a transfer, with its ends numbered for the search for loops.
with lines as (
    select * exclude (usage, uom) from staging.site_lines
    where component is not null
),

nodes as (
    select site, item, row_number() over (order by site, item) as node
    from (select distinct site, item from items)
)

select
    lines.*,
    above.node as parent_node,
    below.node as component_node,
    coalesce(lines.valid_from, date '0001-01-01') - date '1970-01-01' as first_day,
    coalesce(lines.valid_to, date '9999-12-31') - date '1970-01-01' as last_day
from lines
inner join nodes as above on lines.parent_site = above.site and lines.parent = above.item
inner join nodes as below on lines.component_site = below.site and lines.component = below.item
order by parent_node, component_node, lines.source_file, lines.source_row
