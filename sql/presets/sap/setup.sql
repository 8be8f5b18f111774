-- SAP pads a number with zeros to the width of its field, and some exports strip them again.
-- Anything with a letter in it is never padded, so its zeros are its own.
create or replace macro unpadded(id) as regexp_replace(id, '^0+(\d+)$', '\1');

-- A tick is an X, and no tick is a blank.
create or replace macro ticked(flag) as coalesce(trim(flag), '') != '';

-- Five working days take seven calendar days, on average over the day on which they start.
create or replace macro calendar_days(working_days) as coalesce(working_days, 0) * 7 / 5;

create or replace macro fraction(percentage) as coalesce(percentage, 0) / 100;

-- Debit (S) adds to stock and credit (H) takes from it. Quantities carry no sign of their own.
create or replace macro into_stock(shkzg, menge) as if(shkzg = 'H', -menge, menge);
