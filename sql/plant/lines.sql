-- One row is a line between two nodes, with its days counted from the planning week's Monday.
select
    p.node as parent,
    c.node as component,
    l.usage,
    coalesce((l.valid_from - w.this_monday)::double, '-infinity') as first_day,
    coalesce((l.valid_to - w.this_monday)::double, 'infinity') as last_day
from staging.site_lines as l
inner join nodes as p on l.parent_site = p.site and l.parent = p.item
inner join nodes as c on l.component_site = c.site and l.component = c.item
cross join history_window as w
where l.usage > 0
order by all
