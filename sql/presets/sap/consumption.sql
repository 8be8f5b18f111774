-- One row is a material's net issue to production at a plant on one day, in its base unit.
-- Reads MSEG.
with movements as (
    select
        unpadded(matnr) as item,
        werks as site,
        budat_mkpf as posted,
        -into_stock(shkzg, menge) as issued,
        mjahr || '/' || unpadded(mblnr) || '/' || unpadded(zeile) as document,
        sjahr || '/' || unpadded(smbln) || '/' || unpadded(smblp) as cancels
    from mseg
    -- Issues to orders and to subcontractors, and their reversals.
    where bwart in ('261', '262', '543', '544') and matnr is not null and menge != 0
),

-- A cancellation counts on the day of the mistake, or it would make two weeks wrong.
dated as (
    select
        m.*,
        coalesce(mistake.posted, m.posted) as date
    from movements as m
    left join movements as mistake on m.cancels = mistake.document
)

select
    item,
    site,
    date,
    round(sum(issued), 6) as quantity
from dated
group by all
having quantity != 0
