-- One row is an item of the forecast that some site of the forecast does not hold. Items and sites
-- are each far quicker to list than their pairs, and mostly clear all the rows.
with named as (select distinct item from tonight.forecast),

sites as (select distinct site from tonight.forecast)

select distinct named.item
from named
cross join sites
anti join tonight.items as i on named.item = i.item and sites.site = i.site
