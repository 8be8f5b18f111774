-- One row is a node's demand in a week, by the first Monday on which it was on the order book.
select
    r.node,
    ((monday(r.date) - w.first_monday) // 7)::integer as week,
    ((monday(r.booked + 6) - w.first_monday) // 7)::integer as known_week,
    exact_sum(r.quantity) as quantity
from actual_rows as r
cross join history_window as w
where
    r.table_name = 'demand'
    and r.period != 'month'
    and r.quantity is not null
    and r.booked <= least(monday(r.date), w.as_of)
group by all
