-- One row is an archived item that has left a site tonight, or has come to another.
select items.item
from items
anti join new_items as n on items.item = n.item and items.site = n.site
union
select n.item
from new_items as n
semi join items as known on n.item = known.item
anti join items on n.item = items.item and n.site = items.site
