-- One row is an item's net issue to production and assembly on one day, in its base unit.
-- Reads Item Ledger Entry, where an issue is negative and its reversal positive.
select
    "item_no." as item,
    posting_date as date,
    -sum(quantity) as quantity
from item_ledger_entry
where
    caption(entry_type, [
        'Purchase',
        'Sale',
        'Positive Adjmt.',
        'Negative Adjmt.',
        'Transfer',
        'Consumption',
        'Output',
        '', 'Assembly Consumption', 'Assembly Output'
    ]) in ('Consumption', 'Assembly Consumption')
group by all
