"""Which records fill each input of the preset. Its columns are in sql/presets/tryton/."""

from dataclasses import dataclass
from datetime import date
from typing import Any


@dataclass(frozen=True)
class Search:
    model: str
    domain: list[Any]
    # A model of the module that adds the fields used here, if that is another module.
    also_needs: str | None = None
    # Asked once for each warehouse, whose id fills the column `warehouse`.
    by_warehouse: bool = False


def searches(company: int, since: date) -> dict[str, Search]:
    ours = ("company", "=", company)
    active = ("active", "=", True)
    done = [ours, ("state", "=", "done"), ("effective_date", ">=", since)]
    asked_for_since = [
        "OR",
        ("sale.shipping_date", ">=", since),
        [("sale.shipping_date", "=", None), ("sale.sale_date", ">=", since)],
    ]
    outside = [
        "OR",
        ("from_location.type", "=", "supplier"),
        ("to_location.type", "=", "customer"),
    ]
    return {
        "product": Search("product.product", [active]),
        "location": Search("stock.location", []),
        "transit_time": Search("stock.location.lead_time", []),
        "stock_level": Search("product.product", [("quantity", "!=", 0)], by_warehouse=True),
        "open_move": Search("stock.move", [ours, ("state", "in", ["draft", "assigned"]), outside]),
        "order_point": Search("stock.order_point", [ours]),
        "product_supplier": Search("purchase.product_supplier", [ours, active]),
        "purchase_move": Search(
            "stock.move", [done, ("origin", "like", "purchase.line,%")], "purchase.line"
        ),
        "product_bom": Search(
            "product.product-production.bom", [("product.producible", "=", True)]
        ),
        "bom_input": Search("production.bom.input", []),
        "bom_output": Search("production.bom.output", []),
        "production_time": Search("production.lead_time", []),
        "production": Search(
            "production", ["OR", done, [ours, ("state", "in", ["waiting", "assigned", "running"])]]
        ),
        "production_issue": Search(
            "stock.move", [done, ("production_input", "!=", None)], "production"
        ),
        "sale_line": Search(
            "sale.line", [("sale.company", "=", company), ("type", "=", "line"), asked_for_since]
        ),
        "forecast_line": Search(
            "stock.forecast.line",
            [("forecast.company", "=", company), ("forecast.to_date", ">=", since)],
        ),
    }
