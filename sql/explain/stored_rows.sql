-- One row is a file and the run that stored it, with its rows that are in force for the item.
with received as (
    select r.*, coalesce(r.supplier, n.supplier) as vendor
    from receipts as r
    inner join nodes as n on r.item = n.item and r.site = n.site
    where r.received between $first_day and $as_of
),

lender as (
    select coalesce($supplier, arg_max(vendor, received)) as vendor from received
    where item = $item and site = $site
),

used as (
    select 'items' as source, source_file, source_row, run from items
    where item = $item and site = $site
    union all
    select 'bom' as source, b.source_file, b.source_row, b.run from bom as b
    semi join above as a on b.component = a.item and coalesce(b.site = a.site, true)
    union all
    select 'forecast' as source, f.source_file, f.source_row, f.run from forecast as f
    semi join above as a on f.item = a.item and f.site = a.site
    where f.as_of <= $as_of and f.date >= $first_day
    union all
    select 'demand' as source, d.source_file, d.source_row, d.run from demand as d
    semi join above as a on d.item = a.item and d.site = a.site
    where d.date >= $first_day and (d.date <= $as_of or d.booked <= $as_of)
    union all
    select 'consumption' as source, source_file, source_row, run from consumption
    where $consumed and item = $item and site = $site and date between $first_day and $as_of
    union all
    select 'receipts' as source, source_file, source_row, run from received
    where
        (item = $item and site = $site)
        or ($borrowed and vendor in (select l.vendor from lender as l))
    union all
    select 'inventory' as source, source_file, source_row, run from inventory
    where
        item = $item and site = $site
        and date = (select max(i.date) from inventory as i where i.site = $site and i.date <= $as_of)
    union all
    select 'overrides' as source, source_file, source_row, run from overrides
    where item = $item and coalesce(site = $site, true) and coalesce(until >= $as_of, true)
)

select
    source,
    source_file,
    run,
    count(*) as row_count,
    min(source_row) as first_row
from used
group by all
order by all
