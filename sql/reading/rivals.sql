-- One row is a site and date that several files hold a snapshot for.
with shared as (
    select
        site,
        as_of
    from dated
    group by site, as_of
    having min(source_file) != max(source_file)
),

by_file as (
    select
        site,
        as_of,
        source_file,
        list(distinct item) as items,
        sum(hash(hash(item, date, quantity, period, uom))) as digest
    from dated
    semi join shared on dated.site = shared.site and dated.as_of = shared.as_of
    group by site, as_of, source_file
)

select
    site,
    as_of,
    list(source_file order by source_file) as source_files,
    count(distinct digest) = 1 as alike,
    list_unique(flatten(list(items))) < sum(len(items)) as overlap
from by_file
group by site, as_of
order by as_of, site
