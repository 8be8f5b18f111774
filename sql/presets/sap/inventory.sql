-- One row is a material's stock at a plant tonight: unrestricted and in inspection, not blocked.
-- Reads MARD.
select
    unpadded(matnr) as item,
    werks as site,
    sum(coalesce(labst, 0) + coalesce(insme, 0)) as on_hand
from mard
where diskz is null  -- Not a storage location that MRP leaves out or plans apart.
group by all
