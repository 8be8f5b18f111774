-- One row is a quantity that a customer asked for on one date, in the material's base unit.
-- Reads VBAK, VBAP and VBEP.
with orders as (
    select
        unpadded(vbeln) as order_id,
        unpadded(kunnr) as customer,
        erdat,
        if(vbtyp = 'H', -1, 1) as direction
    from vbak
    -- Orders, scheduling agreements, returns and free orders; not quotations or contracts.
    where vbtyp in ('C', 'E', 'H', 'I')
),

order_items as (
    select
        unpadded(vbeln) as order_id,
        unpadded(posnr) as line,
        unpadded(matnr) as item,
        werks as site,
        erdat,
        coalesce(nullif(umvkz, 0) / nullif(umvkn, 0), 1) as base_units
    from vbap
    where abgru is null and matnr is not null and werks is not null  -- Not rejected.
),

-- A line that only confirms a later date has no ordered quantity.
requests as (
    select
        unpadded(vbeln) as order_id,
        unpadded(posnr) as line,
        edatu,
        wmeng
    from vbep
    where wmeng != 0
)

select
    i.item,
    i.site,
    r.edatu as date,
    o.direction * r.wmeng * i.base_units as quantity,
    o.order_id,
    o.customer,
    coalesce(i.erdat, o.erdat) as booked
from requests as r
inner join order_items as i on r.order_id = i.order_id and r.line = i.line
inner join orders as o on r.order_id = o.order_id
