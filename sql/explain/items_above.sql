-- One row is the item, or an item that needs it through the planning bill.
with recursive above (item, site) as (
    select
        getvariable('item')::varchar as item,
        getvariable('site')::varchar as site
    union
    select
        l.parent,
        l.parent_site
    from lines as l
    inner join above as a on l.item = a.item and l.site = a.site
)

select * from above
