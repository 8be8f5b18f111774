-- One row is a component line of the production bill that a plant uses for a material.
-- Reads MAST, STKO, STAS, STPO and MARC.
with assignments as (
    select
        unpadded(matnr) as parent,
        werks,
        unpadded(stlnr) as bill,
        unpadded(stlal) as alternative
    from mast
    where stlan in ('1', '3') and werks is not null  -- For production, or universal.
),

-- A change adds a header row. The one in force tonight counts, or else the first to come.
headers as (
    select
        *,
        unpadded(stlnr) as bill,
        unpadded(stlal) as alternative,
        coalesce(datuv, date '1900-01-01') - getvariable('as_of')::date as days_ahead
    from stko
    where stlty = 'M'
    qualify row_number() over (
        partition by bill, alternative
        order by days_ahead > 0, abs(days_ahead), try_cast(stkoz as bigint) desc
    ) = 1
),

-- A line starts with one row and is ended by another that has the deletion mark.
memberships as (
    select
        unpadded(stlnr) as bill,
        unpadded(stlal) as alternative,
        unpadded(stlkn) as node,
        min(datuv) filter (not ticked(lkenz)) as valid_from,
        min(coalesce(datuv, date '1900-01-01')) filter (ticked(lkenz)) - 1 as valid_to
    from stas
    where stlty = 'M'
    group by all
    having bool_or(not ticked(lkenz)) and coalesce(valid_to > date '1900-01-01', true)
),

-- Left out: text, document and non-stock lines, bulk material, which MRP does not plan, and
-- fixed quantities, which do not grow with demand.
lines as (
    select
        *,
        unpadded(stlnr) as bill,
        unpadded(stlkn) as node,
        unpadded(idnrk) as component
    from stpo
    where
        stlty = 'M' and idnrk is not null and menge != 0 and coalesce(postp, 'L') in ('L', 'R')
        and not (ticked(lkenz) or ticked(schgt) or ticked(fmeng))
),

material_scrap as (
    select
        unpadded(matnr) as item,
        werks,
        ausss,
        kausf
    from marc
),

-- Alternative bills would add up, so only the first active one is taken.
chosen as (
    select
        a.*,
        h.bmeng
    from assignments as a
    inner join headers as h on a.bill = h.bill and a.alternative = h.alternative
    where not (ticked(h.lkenz) or ticked(h.loekz)) and coalesce(unpadded(h.stlst), '1') = '1'
    qualify row_number() over (
        partition by a.parent, a.werks
        order by h.days_ahead > 0, length(a.alternative), a.alternative, a.bill
    ) = 1
),

-- Assembly and component scrap compound: 200 at 10% and 10% needs 242. The net flag skips the
-- assembly's: 1000 at 1% operation scrap needs 1010. A line's scrap replaces its material's.
scrapped as (
    select
        c.parent,
        c.werks,
        c.bmeng,
        l.* exclude (bill, node, datuv),
        greatest(m.valid_from, l.datuv) as valid_from,
        m.valid_to,
        (1 + if(ticked(l.netau), 0, fraction(assembly.ausss)))
        * (1 + fraction(l.avoau))
        * (1 + fraction(coalesce(nullif(l.ausch, 0), part.kausf))) - 1 as scrap_rate
    from chosen as c
    inner join memberships as m on c.bill = m.bill and c.alternative = m.alternative
    inner join lines as l on m.bill = l.bill and m.node = l.node
    left join material_scrap as assembly on c.parent = assembly.item and c.werks = assembly.werks
    left join material_scrap as part on l.component = part.item and c.werks = part.werks
)

select
    parent,
    component,
    menge as quantity,
    werks as site,
    bmeng as base_quantity,
    round(scrap_rate, 12) as scrap_rate,
    -- The usage probability is 0 on every line that is in no group of alternatives.
    if(alpgr is null, 1, fraction(ewahr)) as usage_share,
    meins as uom,
    valid_from,
    valid_to
from scrapped
where coalesce(valid_from <= valid_to, true) and usage_share > 0
