-- A unit's factor is its size in the base unit of its kind: 0.001 for a gram, 1 for a kilogram.

-- One row is a product whose stock Tryton plans.
create or replace view goods as
select
    id as product,
    template,
    name as description,
    cost_price as unit_cost,
    default_uom__symbol as uom,
    default_uom__factor as uom_factor,
    coalesce(nullif(code, ''), '#' || id) as item
from product
where type = 'goods' and consumable is not true;

-- One row is a warehouse in use.
create or replace view warehouses as
select
    id as warehouse,
    coalesce(nullif(code, ''), name) as site
from location
where type = 'warehouse' and active;

-- One row is a location inside a warehouse, or the warehouse itself.
create or replace view places as
with recursive inside as (
    select
        warehouse as place,
        warehouse
    from warehouses
    union all
    select
        l.id as place,
        i.warehouse
    from location as l
    inner join inside as i on l.parent = i.place
    where l.type != 'warehouse'
)

select * from inside;

-- One row is a product and the bill that Tryton takes for it: the first in its list.
create or replace view first_bills as
select
    product,
    bom
from product_bom
qualify row_number() over (partition by product order by sequence nulls last, id::bigint) = 1;

-- One row is a component of a bill, in base units. A phantom bill is no product, so its lines
-- take its place.
create or replace view bill_lines as
with recursive opened as (
    select
        bom,
        product,
        phantom_bom,
        quantity * unit__factor as quantity,
        phantom_bom__phantom_quantity * phantom_bom__phantom_unit__factor as phantom_yield
    from bom_input
    union all
    select
        o.bom,
        i.product,
        i.phantom_bom,
        o.quantity / o.phantom_yield * i.quantity * i.unit__factor as quantity,
        i.phantom_bom__phantom_quantity * i.phantom_bom__phantom_unit__factor as phantom_yield
    from opened as o
    inner join bom_input as i on o.phantom_bom = i.bom
    where o.phantom_yield > 0
)

select
    bom,
    product,
    sum(quantity) as quantity
from opened
where product is not null
group by bom, product;

-- One row is the order point that fills a warehouse with a product. Those that only move stock
-- inside a warehouse are left out.
create or replace view warehouse_points as
select
    o.id as order_point,
    o.product,
    p.warehouse,
    o.type,
    o.min_quantity,
    if(o.type = 'internal', s.warehouse, null) as source_warehouse
from order_point as o
inner join places as p on o.location = p.place
left join places as s on o.provisioning_location = s.place
where o.type != 'internal' or s.warehouse != p.warehouse
qualify
    row_number() over (
        partition by o.product, p.warehouse order by o.type = 'internal', o.id::bigint
    ) = 1;

-- One row is a product at any warehouse, and how it would get there.
create or replace view supplies as
select
    g.*,
    w.*,
    b.bom,
    o.order_point,
    o.min_quantity,
    o.source_warehouse,
    coalesce(o.type = 'production', b.bom is not null) as is_made
from goods as g
cross join warehouses as w
left join first_bills as b on g.product = b.product
left join warehouse_points as o on g.product = o.product and w.warehouse = o.warehouse;

create or replace view confirmed_sales as
select * from sale_line
where sale__state in ('confirmed', 'processing', 'done');

-- A forecast of issues to production would be counted again when the bills are exploded.
create or replace view confirmed_forecasts as
select * from forecast_line
where forecast__state = 'done' and forecast__destination__type = 'customer';

-- Taking a product apart is no demand for it.
create or replace view assembly_issues as
select * from production_issue
where production_input__type = 'assembly';

-- One row is a product at a warehouse that needs it. Tryton's products belong to no warehouse.
create or replace view planned as
with recursive wanted (product, warehouse) as (
    select
        product,
        warehouse
    from warehouse_points
    union
    select
        product,
        sale__warehouse
    from confirmed_sales
    union
    select
        product,
        forecast__warehouse
    from confirmed_forecasts
    union
    select
        product,
        production_input__warehouse
    from assembly_issues
),

needed as (
    select * from wanted
    union
    select
        coalesce(l.product, s.product) as product,
        coalesce(s.source_warehouse, s.warehouse) as warehouse
    from needed as n
    inner join supplies as s on n.product = s.product and n.warehouse = s.warehouse
    left join bill_lines as l on s.is_made and s.bom = l.bom
)

select s.* from supplies as s
semi join needed as n on s.product = n.product and s.warehouse = n.warehouse;
