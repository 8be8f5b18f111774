-- One row is a material at a plant. One that is flagged for deletion stays, since history and
-- bills still name it, but it is not stocked.
-- Reads MARC, and if they are there MARA, MAKT, MBEW, T399D and T460A.
with plant_materials as (
    select
        *,
        unpadded(matnr) as item
    from marc
),

materials as (
    select
        unpadded(matnr) as item,
        meins,
        matkl
    from mara
),

-- English if there is a choice.
descriptions as (
    select
        unpadded(matnr) as item,
        first(maktx order by spras in ('E', 'EN') desc, spras asc) as description
    from makt
    group by all
),

-- A price is for PEINH units. Rows with a valuation type split the one without.
prices as (
    select
        unpadded(matnr) as item,
        bwkey,
        if(vprsv = 'V', verpr, stprs) / coalesce(nullif(peinh, 0), 1) as unit_cost
    from mbew
    where bwtar is null
),

-- Without T460A only the standard key for a phantom, 50, is known. X (both ways) is planned as
-- made.
procured as (
    select
        m.*,
        nullif(k.wrk02, m.werks) as source_site,
        coalesce(m.sobsl = '50', false) or ticked(k.dumps) as phantom,
        case when m.beskz = 'F' then 'buy' when m.beskz in ('E', 'X') then 'make' end as procurement
    from plant_materials as m
    left join t460a as k on m.werks = k.werks and m.sobsl = k.sobsl
),

-- Only the planned delivery time is in calendar days.
timed as (
    select
        m.*,
        if(
            m.procurement = 'make',
            calendar_days(m.dzeit),
            calendar_days(plant.bztek) + coalesce(m.plifz, 0)
        ) + calendar_days(m.webaz) as lead_time_days
    from procured as m
    left join t399d as plant on m.werks = plant.werks
)

select
    m.item,
    m.werks as site,
    m.lead_time_days,
    descriptions.description,
    m.procurement,
    nullif(prices.unit_cost, 0) as unit_cost,
    materials.meins as uom,
    m.phantom,
    not ticked(m.lvorm) as stocked,
    if(m.dismm in ('VB', 'VM', 'V1', 'V2'), 'reorder_point', 'mrp') as planning,
    m.source_site,
    m.dispo as planner,
    materials.matkl as family,
    nullif(m.bstmi, 0) as min_order_qty,
    nullif(m.bstrf, 0) as order_multiple,
    -- A fixed lot that is left over from another lot-sizing procedure has no effect.
    if(m.disls in ('EX', 'HB', 'TB', 'WB', 'MB'), null, nullif(m.bstfe, 0)) as lot_size,
    nullif(m.losfx, 0) as order_cost,
    m.eisbe as safety_stock,
    m.minbe as reorder_point,
    m.matnr as erp_id
from timed as m
left join materials on m.item = materials.item
left join descriptions on m.item = descriptions.item
left join prices on m.item = prices.item and m.werks = prices.bwkey
