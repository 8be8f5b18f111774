-- The Monday that names a day's week.
create macro monday(any_day) as date_trunc('week', any_day)::date;

-- The first and last day of the period that holds a day. A day counts as its whole week.
create macro period_start(any_day, span) as case span
    when 'month' then date_trunc('month', any_day)::date
    when 'quarter' then date_trunc('quarter', any_day)::date
    else monday(any_day)
end;

create macro period_end(any_day, span) as case span
    when 'month' then last_day(any_day)
    when 'quarter' then last_day(date_trunc('quarter', any_day) + interval 2 month)
    else monday(any_day) + 6
end;

-- A sum that does not depend on the order of its rows, so that a rerun gives the same figures.
create macro exact_sum(quantity) as sum(quantity::decimal(38, 9))::double;
