-- One row is a receipt for a purchase order, or a completed job.
-- Reads RCV_TRANSACTIONS, PO_LINE_LOCATIONS_ALL, PO_LINES_ALL, PO_HEADERS_ALL and the items, and if
-- it is there WIP_DISCRETE_JOBS.
with corrections as (
    select
        parent_transaction_id,
        sum(if(transaction_type = 'CORRECT', primary_quantity, -primary_quantity)) as quantity
    from rcv_transactions
    where transaction_type in ('CORRECT', 'RETURN TO VENDOR')
    group by all
),

-- The same goods appear again as DELIVER when they are put away.
arrivals as (
    select
        r.*,
        r.primary_quantity + coalesce(c.quantity, 0) as quantity
    from rcv_transactions as r
    left join corrections as c on r.transaction_id = c.parent_transaction_id
    where r.transaction_type = 'RECEIVE'
),

-- The shipment is dated, not the header: a blanket order may be years older than its release.
purchases as (
    select
        l.item_id,
        a.organization_id,
        s.creation_date as ordered,
        a.transaction_date as received,
        coalesce(s.promised_date, s.need_by_date) as due,
        a.quantity,
        h.segment1 as order_id,
        h.vendor_id as supplier
    from arrivals as a
    inner join po_line_locations_all as s on a.po_line_location_id = s.line_location_id
    inner join po_lines_all as l on s.po_line_id = l.po_line_id
    inner join po_headers_all as h on l.po_header_id = h.po_header_id
),

supplies as (
    select * from purchases
    union all by name
    select
        primary_item_id as item_id,
        organization_id,
        date_released as ordered,
        date_completed as received,
        scheduled_completion_date as due,
        quantity_completed as quantity,
        wip_entity_id as order_id
    from wip_discrete_jobs
    where date_completed is not null
)

select
    i.item,
    i.site,
    s.* exclude (item_id, organization_id)
from supplies as s
inner join named_items() as i
    on s.item_id = i.inventory_item_id and s.organization_id = i.organization_id
where round(s.quantity, 6) > 0
