-- One row is a goods receipt for a purchase order, or a delivered production order.
-- Reads EKKO, EKPO and EKBE, and if they are there EKET, AFKO and AFPO.
with orders as (
    select
        unpadded(ebeln) as order_id,
        unpadded(lifnr) as supplier,
        -- A scheduling agreement's date may be years before a delivery is called off.
        if(bstyp = 'L', null, bedat) as ordered
    from ekko
),

order_items as (
    select
        unpadded(ebeln) as order_id,
        unpadded(ebelp) as line,
        unpadded(matnr) as item,
        werks as site,
        coalesce(nullif(umrez, 0) / nullif(umren, 0), 1) as base_units
    from ekpo
    where matnr is not null and loekz is distinct from 'L' and not ticked(retpo)
),

schedule as (
    select
        unpadded(ebeln) as order_id,
        unpadded(ebelp) as line,
        eindt as due,
        bedat as ordered,
        round(sum(menge) over earlier - menge, 6) as quantity_before
    from eket
    where menge > 0
    window earlier as (partition by order_id, line order by eindt, bedat rows unbounded preceding)
),

-- Receipts, their reversals and returns to the supplier. Invoices have another VGABE.
movements as (
    select
        unpadded(ebeln) as order_id,
        unpadded(ebelp) as line,
        unpadded(belnr) as document,
        unpadded(lfbnr) as reference,
        budat,
        into_stock(shkzg, menge) as quantity,
        bwart in ('101', '105', '109') as arrives,
        row_number() over () as movement
    from ekbe
    where vgabe = '1' and bwart in ('101', '102', '105', '106', '109', '110', '122', '123')
),

arrivals as (
    select
        order_id,
        line,
        document,
        min(reference) as reference,
        min(budat) as received,
        sum(quantity) as quantity
    from movements
    where arrives
    group by all
),

-- A reversal belongs to the receipt that it names, or else to the latest one before it.
corrections as (
    select
        m.order_id,
        m.line,
        m.quantity,
        first(
            a.document
            order by
                coalesce(m.reference = a.document, false) desc,
                coalesce(m.reference = a.reference, false) desc,
                a.document < m.document desc,
                a.received <= m.budat desc,
                a.document desc
        ) as corrected
    from movements as m
    inner join arrivals as a on m.order_id = a.order_id and m.line = a.line
    where not m.arrives
    group by m.movement, m.order_id, m.line, m.quantity
),

kept as (
    select
        a.order_id,
        a.line,
        a.document,
        a.received,
        round(a.quantity + coalesce(sum(c.quantity), 0), 6) as net
    from arrivals as a
    left join corrections as c
        on a.order_id = c.order_id and a.line = c.line and a.document = c.corrected
    group by a.order_id, a.line, a.document, a.received, a.quantity
    having net > 0
),

-- A receipt names no schedule line, so receipts fill the lines in the order of their dates.
accumulated as (
    select
        *,
        round(sum(net) over earlier - net, 6) as quantity_before
    from kept
    window earlier as (partition by order_id, line order by received, document)
),

purchases as (
    select
        i.item,
        i.site,
        coalesce(s.ordered, o.ordered) as ordered,
        r.received,
        s.due,
        r.net * i.base_units as quantity,
        r.order_id,
        o.supplier
    from accumulated as r
    asof left join schedule as s
        on r.order_id = s.order_id and r.line = s.line and r.quantity_before >= s.quantity_before
    inner join order_items as i on r.order_id = i.order_id and r.line = i.line
    inner join orders as o on r.order_id = o.order_id
),

production as (
    select
        unpadded(afpo.matnr) as item,
        afpo.dwerk as site,
        afko.ftrmi as ordered,
        afpo.ltrmi as received,
        afko.gltrp as due,
        afpo.wemng as quantity,
        unpadded(afpo.aufnr) as order_id
    from afpo
    inner join afko on unpadded(afpo.aufnr) = unpadded(afko.aufnr)
    where afpo.matnr is not null and afpo.wemng > 0 and afpo.ltrmi is not null
)

select * from purchases
union all by name
select * from production
