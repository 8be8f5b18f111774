"""The `odoo` format: updates to reordering rules, by their id."""

import pandas as pd

from ...schema.publish import Publish
from .declaration import Format, Sheet, key, sheet, value
from .values import in_effect

RULE_FIELDS = (
    value("product_min_qty", "minimum", decimals=2),
    value("product_max_qty", "maximum", decimals=2),
    value("qty_multiple", "order_multiple", decimals=2),
)


def _by_name(rows: pd.DataFrame) -> pd.Series:
    return ~rows["erp_id"].str.fullmatch(r"[0-9]*")


def _sheets(_: dict[str, str]) -> list[Sheet]:
    return [
        sheet("rules.csv", key(".id", "erp_id"), *RULE_FIELDS, rows=lambda rows: ~_by_name(rows)),
        sheet("rules_by_external_id.csv", key("id", "erp_id"), *RULE_FIELDS, rows=_by_name),
    ]


def _adapt(rows: pd.DataFrame, publish: Publish) -> pd.DataFrame:
    return in_effect(rows, publish).assign(maximum=rows["maximum"])  # Every rule has one.


FORMAT = Format(
    "Odoo",
    _sheets,
    load="Import each file in the list of reordering rules (stock.warehouse.orderpoint). Check "
    "that `.id` is mapped to Database ID and `id` to External ID: without it, rules are created.",
    switches=("A rule orders by itself only if its trigger is auto.",),
    notes=(
        "erp_id must be the rule's id, not the product's. An item with none is left out: create "
        "its rule in Odoo once. The preset gives none for a product with several rules.",
        "Odoo has no field for safety stock beside the minimum. The preset reads a minimum above "
        "0 as a reorder point from then on.",
        "Newer versions have no qty_multiple.",
    ),
    unverified=(
        "No file was loaded into Odoo.",
        "Not confirmed: the heading `.id`, and two decimals for quantities.",
    ),
    on_request=(),
    adapt=_adapt,
)
