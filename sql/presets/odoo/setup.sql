-- Names and costs are JSON, with a value for each language or company. English, or else the first.
create or replace macro plain_value(cell) as
case
    when starts_with(cell, '{') and json_valid(cell)
        then coalesce(json_extract_string(cell, '$.en_US'), json_extract_string(cell, '$.*')[1])
    else cell
end;

-- One row is a product that is no service. Its unit is 1 / uom_factor of the reference unit.
create or replace macro products() as table
    select
        p.id,
        p.product_tmpl_id,
        coalesce(p.default_code, 'product-' || p.id) as item,
        plain_value(t.name) as description,
        plain_value(p.standard_price)::double as unit_cost,
        t.produce_delay,
        plain_value(u.name) as uom,
        u.factor as uom_factor
    from product_product as p
    inner join product_template as t on p.product_tmpl_id = t.id
    inner join uom_uom as u on t.uom_id = u.id
    where if(
        u.relative_factor is null,
        t.type in ('product', 'consu'),
        -- Its factors count the other way round.
        error('uom_uom has relative_factor, as in Odoo 19. The preset reads Odoo 16 to 18.')
    );

-- One row is a product and the bill that Odoo would pick: by sequence, then the variant's own.
create or replace macro chosen_bills() as table
    select
        b.*,
        p.id as made_id
    from products() as p
    inner join mrp_bom as b
        on p.product_tmpl_id = b.product_tmpl_id and p.id = coalesce(b.product_id, p.id)
    where b.active
    qualify row_number() over (
        partition by p.id order by b.sequence, b.product_id nulls last, b.id::bigint
    ) = 1;

-- One row is a finished move, with the kinds of place that it went between.
create or replace macro done_moves() as table
    select
        m.*,
        origin.usage as from_usage,
        destination.usage as to_usage
    from stock_move as m
    inner join stock_location as origin on m.location_id = origin.id
    inner join stock_location as destination on m.location_dest_id = destination.id
    where m.state = 'done';
