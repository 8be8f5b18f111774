-- An option comes as its caption or as its number, counted from 0. A caption in another language
-- would match nothing and lose its rows unseen, so it stops the run.
create or replace macro caption(cell, captions) as
case
    when cell is null or list_contains(captions, cell) then cell
    when try_cast(cell as integer) >= 0 then captions[try_cast(cell as integer) + 1]
    else error('''' || cell || ''' is none of ' || captions::varchar || '. Export in English.')
end;

create or replace macro is_certified(status) as
caption(status, ['New', 'Certified', 'Under Development', 'Closed']) = 'Certified';

create or replace macro is_item_line(line_type) as
caption(line_type, [
    '', 'G/L Account', 'Item', 'Resource', 'Fixed Asset', 'Charge (Item)', 'Comment',
    'Allocation Account'
]) = 'Item';

create or replace macro is_order(document_type) as
caption(
    document_type, ['Quote', 'Order', 'Invoice', 'Credit Memo', 'Blanket Order', 'Return Order']
) = 'Order';

-- A date formula such as 1W+3D, in calendar days.
create or replace macro formula_part(formula, letter) as
coalesce(list_sum(regexp_extract_all(formula, '(-?\d+)' || letter, 1)::integer[]), 0);

create or replace macro formula_days(formula) as
case
    when formula is null or regexp_full_match(formula, '<?([+-]?\d+[DWMQY])+>?')
        then
            formula_part(formula, 'D') + 7 * formula_part(formula, 'W')
            + 30 * formula_part(formula, 'M') + 91 * formula_part(formula, 'Q')
            + 365 * formula_part(formula, 'Y')
    else error('The date formula ''' || formula || ''' is no length of time. Write it like 1W+3D.')
end;

-- One row is an item that is kept in stock, so not a service.
create or replace macro inventory_items() as table
    select * from item
    where
        coalesce(caption(type, ['Inventory', 'Service', 'Non-Inventory']), 'Inventory')
        = 'Inventory';
