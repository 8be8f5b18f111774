-- One row is a bill line to an unstocked item that the item has to wait for.
with recursive waits as (
    select
        l.parent,
        l.parent_site,
        l.item,
        l.site,
        if(n.phantom, 0, n.lead_time_days) as days
    from lines as l
    inner join nodes as n on l.item = n.item and l.site = n.site
    where not n.stocked
),

below as (
    select * from waits
    where parent = getvariable('item') and parent_site = getvariable('site')
    union
    select w.* from waits as w
    inner join below as b on w.parent = b.item and w.parent_site = b.site
)

select * from below
order by all
