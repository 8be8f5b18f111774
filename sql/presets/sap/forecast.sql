-- One row is a material's planned independent requirement at a plant for one period.
-- Reads PBIM and PBED.
with active_versions as (
    select
        unpadded(bdzei) as pointer,
        unpadded(matnr) as item,
        werks as site
    from pbim
    where ticked(vervs) and not ticked(loevr)
),

-- A goods issue moves quantity from planned to withdrawn. Their sum is what was forecast.
periods as (
    select
        unpadded(bdzei) as pointer,
        pdatu as date,
        coalesce(plnmg, 0) + coalesce(entmg, 0) as quantity,
        case
            when entli in ('1', 'D', 'T') then 'day'
            when entli in ('2', 'W') then 'week'
            when entli in ('3', 'M') then 'month'
            -- The gate refuses this, since only SAP's calendar knows how long the period is.
            else 'PBED-ENTLI ' || entli
        end as period
    from pbed
)

-- Requirement types and plans of one material add up.
select
    v.item,
    v.site,
    if(p.period = 'month', date_trunc('month', p.date)::date, p.date) as date,
    p.period,
    sum(p.quantity) as quantity
from active_versions as v
inner join periods as p on v.pointer = p.pointer
group by all
