-- One row is a booked sales order line. Its quantity is already net of what was cancelled.
-- Reads OE_ORDER_LINES_ALL and the items.
with booked_lines as (
    select * from oe_order_lines_all
    where
        booked_flag = 'Y' and cancelled_flag is distinct from 'Y' and ordered_quantity != 0
        and source_type_code is distinct from 'EXTERNAL'  -- A supplier ships it.
        and source_document_type_id is distinct from '10'  -- Another organization ordered it.
)

select
    i.item,
    i.site,
    l.request_date as date,
    if(l.line_category_code = 'RETURN', -abs(l.ordered_quantity), l.ordered_quantity) as quantity,
    nullif(l.order_quantity_uom, i.primary_uom_code) as uom,
    l.header_id as order_id,
    l.sold_to_org_id as customer,
    l.creation_date as booked
from booked_lines as l
inner join named_items() as i
    on l.inventory_item_id = i.inventory_item_id and l.ship_from_org_id = i.organization_id
