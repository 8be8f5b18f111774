-- One row is a product at a warehouse that needs it.
-- The first supplier with a lead time. A variant's own come before its template's.
with suppliers as (
    select
        g.product,
        s.party__name as supplier,
        s.lead_time_used as days
    from goods as g
    inner join product_supplier as s
        on g.template = s.template and g.product = coalesce(s.product, g.product)
    qualify
        row_number() over (
            partition by g.product
            order by
                s.lead_time_used is null, s.product is null, s.sequence nulls first, s.id::bigint
        ) = 1
),

making as (
    select
        t.product,
        t.lead_time as days
    from production_time as t
    left join first_bills as b on t.product = b.product
    where t.bom is null or t.bom = b.bom
    qualify
        row_number() over (partition by t.product order by t.sequence nulls last, t.id::bigint) = 1
),

transits as (
    select
        f.warehouse as source_warehouse,
        w.warehouse,
        t.lead_time as days
    from transit_time as t
    inner join warehouses as f on f.warehouse = coalesce(t.warehouse_from, f.warehouse)
    inner join warehouses as w on w.warehouse = coalesce(t.warehouse_to, w.warehouse)
    qualify
        row_number() over (
            partition by f.warehouse, w.warehouse order by t.sequence nulls first, t.id::bigint
        ) = 1
)

select
    p.item,
    p.site,
    p.description,
    p.unit_cost,
    p.uom,
    f.site as source_site,
    p.order_point as erp_id,
    -- Tryton holds one level, and keeps the projected stock above it.
    p.min_quantity as safety_stock,
    p.min_quantity as reorder_point,
    if(p.is_made, 'make', 'buy') as procurement,
    if(p.is_made or f.site is not null, null, s.supplier) as supplier,
    -- Tryton takes a missing time to make or move as none, but a supplier's as unknown.
    case
        when p.is_made then coalesce(m.days, 0)
        when f.site is not null then coalesce(t.days, 0)
        when s.days is not null then s.days
        else error(p.item || ' at ' || p.site || ' needs a supplier with a lead time, or a bill')
    end as lead_time_days
from planned as p
left join warehouses as f on p.source_warehouse = f.warehouse
left join suppliers as s on p.product = s.product
left join making as m on p.product = m.product
left join transits as t on p.source_warehouse = t.source_warehouse and p.warehouse = t.warehouse
order by p.site, p.item
