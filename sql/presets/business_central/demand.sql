-- One row is a shipped part of a sales order line, or the rest of a released one. An invoiced
-- order is deleted, so its shipments are all that is left of it.
-- Reads Item and Sales Shipment Line, and if they are there Sales Header and Sales Line.
with shipped as (
    select
        "no." as item,
        coalesce(requested_delivery_date, shipment_date, posting_date) as date,
        "quantity_(base)" as quantity,
        "order_no." as order_id,
        "sell-to_customer_no." as customer
    from sales_shipment_line
    -- Undoing a shipment marks both it and its reversal as a correction.
    where is_item_line(type) and correction is not true and drop_shipment is not true
),

released as (
    select * from sales_header
    where
        is_order(document_type)
        and caption(status, ['Open', 'Released', 'Pending Approval', 'Pending Prepayment'])
        = 'Released'
),

outstanding as (
    select
        l."no." as item,
        coalesce(l.requested_delivery_date, l.shipment_date) as date,
        l."outstanding_qty._(base)" as quantity,
        h."no." as order_id,
        h."sell-to_customer_no." as customer,
        h.order_date as booked
    from sales_line as l
    inner join released as h on l."document_no." = h."no."
    where is_order(l.document_type) and is_item_line(l.type) and l.drop_shipment is not true
),

lines as (
    select * from shipped
    union all by name
    select * from outstanding
)

select l.* from lines as l
semi join inventory_items() as i on l.item = i."no."
where l.quantity != 0
