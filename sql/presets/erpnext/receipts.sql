-- One row is a line of a submitted purchase receipt, less what was sent back.
-- Reads Item, Purchase Order, Purchase Receipt and Purchase Receipt Item.
with lines as (
    select
        l.*,
        r.posting_date,
        r.supplier,
        r.is_return
    from "tabPurchase Receipt Item" as l
    inner join "tabPurchase Receipt" as r on l.parent = r.name
    where r.docstatus = 1
),

-- A return is negative, and names the line that it takes back.
sent_back as (
    select
        purchase_receipt_item as name,
        sum(stock_qty) as quantity
    from lines
    where is_return
    group by all
)

select
    l.item_code as item,
    o.transaction_date as ordered,
    l.posting_date as received,
    l.schedule_date as due,
    l.stock_qty + coalesce(sent_back.quantity, 0) as quantity,
    o.name as order_id,
    l.supplier
from lines as l
inner join "tabPurchase Order" as o on l.purchase_order = o.name
left join sent_back on l.name = sent_back.name
semi join planned_items() as i on l.item_code = i.name
where l.is_return is not true and round(l.stock_qty + coalesce(sent_back.quantity, 0), 6) > 0
