-- Five working days take seven calendar days, on average over the day on which they start.
create or replace macro calendar_days(working_days) as coalesce(working_days, 0) * 7 / 5;

-- One row is an item in an organization, with the names that people know them by.
create or replace macro named_items() as table
    select
        i.*,
        i.segment1 as item,
        o.organization_code as site,
        o.primary_cost_method
    from mtl_system_items_b as i
    inner join mtl_parameters as o on i.organization_id = o.organization_id;
