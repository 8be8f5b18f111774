-- One row is an item and site that has more than one row of parameters.
select
    format('item {} at {}', item, site) as note,
    count(*) as copies
from tonight.parameters
group by item, site
having count(*) > 1
