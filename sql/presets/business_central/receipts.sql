-- One row is a posted purchase receipt line. Undoing one marks it and its reversal as corrections.
-- Reads Item and Purch. Rcpt. Line.
select
    r."no." as item,
    r.order_date as ordered,
    r.posting_date as received,
    coalesce(r.promised_receipt_date, r.expected_receipt_date) as due,
    r."quantity_(base)" as quantity,
    r."order_no." as order_id,
    r."buy-from_vendor_no." as supplier
from purch_rcpt_line as r
semi join inventory_items() as i on r."no." = i."no."
where is_item_line(r.type) and r.correction is not true and r."quantity_(base)" > 0
