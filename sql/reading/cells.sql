-- Each macro turns a trimmed cell into a value, or into null if it cannot be read for certain.
create macro read_number(cell) as case
    when
        not contains(cell, '_') and abs(try_cast(cell as double)) < 1e18
        then try_cast(cell as double)
end;

create macro read_share(cell) as case
    when ends_with(cell, '%') then read_number(rtrim(cell[:-2])) / 100
    else read_number(cell)
end;

create macro read_date(cell) as case
    when cell like '____-__-__%' then try_cast(cell as date)
    when length(cell) = 8 then try_strptime(cell, '%Y%m%d')::date
end;

create macro read_flag(cell) as case
    when lower(cell) in ('true', 'yes', 'y', 't', '1', '1.0', 'x') then true
    when lower(cell) in ('false', 'no', 'n', 'f', '0', '0.0') then false
end;

create macro read_choice(cell) as translate(lower(cell), ' -', '__');

-- How ERPs write "no limit".
create macro is_open_ended(cell) as
cell in ('0', '00000000', '0000-00-00')
or year(read_date(cell)) not between 1901 and 4000;
