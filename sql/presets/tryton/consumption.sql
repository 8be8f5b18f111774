-- One row is a day's issues of a product to work orders.
select
    p.item,
    p.site,
    i.effective_date as date,
    sum(i.internal_quantity) as quantity
from assembly_issues as i
inner join planned as p on i.product = p.product and i.production_input__warehouse = p.warehouse
group by all
order by all
