-- One row is a product. All warehouses are planned as one. Odoo's lead times are calendar days.
-- Reads the products, and if there mrp_bom, product_supplierinfo and stock_warehouse_orderpoint.
with first_suppliers as (
    select
        p.id,
        s.partner_id,
        s.delay
    from products() as p
    inner join product_supplierinfo as s
        on p.product_tmpl_id = s.product_tmpl_id and p.id = coalesce(s.product_id, p.id)
    where
        coalesce(s.date_start <= getvariable('as_of')::date, true)
        and coalesce(s.date_end >= getvariable('as_of')::date, true)
    qualify row_number() over (partition by p.id order by s.sequence, s.id::bigint) = 1
),

-- An upload changes a reordering rule by its id, so a product with several gets none.
reordering as (
    select
        product_id,
        sum(product_min_qty) as reorder_point,
        nullif(max(qty_multiple), 0) as order_multiple,
        if(count(*) = 1, min(id), null) as erp_id
    from stock_warehouse_orderpoint
    where active
    group by all
)

select
    p.item,
    p.description,
    if(b.type in ('normal', 'phantom'), 'make', 'buy') as procurement,
    case
        when b.type = 'phantom' then 0
        when b.type = 'normal'
            then coalesce(b.produce_delay, p.produce_delay, 0) + coalesce(b.days_to_prepare_mo, 0)
        else coalesce(s.delay, 0)
    end as lead_time_days,
    nullif(p.unit_cost, 0) as unit_cost,
    p.uom,
    coalesce(b.type = 'phantom', false) as phantom,
    if(r.reorder_point > 0, 'reorder_point', 'mrp') as planning,
    s.partner_id as supplier,
    r.order_multiple,
    r.reorder_point,
    r.erp_id
from products() as p
left join chosen_bills() as b on p.id = b.made_id
left join first_suppliers as s on p.id = s.id
left join reordering as r on p.id = r.product_id
