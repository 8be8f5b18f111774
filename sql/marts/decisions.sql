-- One row is a planner's approval or rejection of an item's change.
select
    d.* exclude (entry),
    j.kind,
    j.done_by,
    j.done_at,
    j.run,
    j.entry
from record.decisions as d
inner join journal as j on d.entry = j.entry
order by j.entry, d.site, d.item
