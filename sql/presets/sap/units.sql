-- One row is a material's other unit: UMREN of them are UMREZ of its base unit.
-- Reads MARM and MARA.
select
    unpadded(marm.matnr) as item,
    marm.meinh as from_uom,
    mara.meins as to_uom,
    marm.umrez / marm.umren as factor
from marm
inner join mara on unpadded(marm.matnr) = unpadded(mara.matnr)
where marm.meinh != mara.meins and marm.umren > 0
