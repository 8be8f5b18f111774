-- One row is an item's stock tonight: the sum of all that was ever posted.
-- Reads Item and Item Ledger Entry.
select
    e."item_no." as item,
    round(sum(e.quantity), 5) as on_hand
from item_ledger_entry as e
semi join inventory_items() as i on e."item_no." = i."no."
where e.posting_date <= getvariable('as_of')::date
group by all
