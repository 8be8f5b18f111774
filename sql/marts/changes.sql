-- One row is a value that a publish or a rollback delivered: old, new, why, who and when.
select
    s.item,
    s.site,
    s.parameter,
    s.old,
    s.new,
    s.reason,
    s.approved_by,
    j.kind,
    j.done_by,
    j.done_at,
    j.run,
    j.entry
from record.sent as s
inner join journal as j on s.entry = j.entry
order by j.entry, s.site, s.item, s.parameter
