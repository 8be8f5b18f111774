-- One row is a line of a submitted sales order, in the item's stock unit.
-- Reads Item, Sales Order and Sales Order Item.
with lines as (
    select
        l.item_code as item,
        coalesce(l.delivery_date, o.transaction_date) as date,
        -- Closing an order cancels what was not delivered.
        if(o.status = 'Closed', l.delivered_qty * l.conversion_factor, l.stock_qty) as quantity,
        o.name as order_id,
        o.customer,
        o.transaction_date as booked
    from "tabSales Order Item" as l
    inner join "tabSales Order" as o on l.parent = o.name
    where o.docstatus = 1 and l.delivered_by_supplier is not true
)

select l.* from lines as l
semi join planned_items() as i on l.item = i.name
where l.quantity != 0
