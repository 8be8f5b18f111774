-- One row is a forecast row whose item, snapshot and period an earlier row has too. Rows on
-- different days of a week are not duplicates: they may be daily rows, and then they add up.
with keyed as not materialized (
    select
        *,
        hash(item, site, as_of, period, if(period in ('month', 'quarter'), period_start(date, period), date)) as digest
    from tonight.forecast
    where item is not null and site is not null and date is not null
),

-- Millions of rows group much faster by one number than by five columns.
suspects as (
    select digest from keyed group by digest having count(*) > 1
)

select
    source_file,
    source_row,
    'item' as column_name,
    item as value,
    row_number() over same_key as occurrence,
    format('the {} of {} is also in {}, row {}', period, date, first(source_file) over same_key, first(source_row) over same_key) as note
from keyed
where digest in (select suspects.digest from suspects)
window same_key as (partition by digest, item, site, as_of order by source_file, source_row)
qualify occurrence > 1
