-- One row is an item's default bill. Its other bills are alternatives, and would add up.
create or replace macro default_bills() as table
    select * from "tabBOM"
    where docstatus = 1 and is_active and is_default;

-- One row is an item that is kept in stock, or a phantom. Services are left out.
create or replace macro planned_items() as table
    select
        i.*,
        b.name is not null as has_bill,
        b.is_phantom_bom is true as phantom
    from "tabItem" as i
    left join default_bills() as b on i.name = b.item
    where i.is_stock_item or b.is_phantom_bom;
