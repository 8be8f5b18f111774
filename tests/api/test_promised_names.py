"""What programs are written against. Add to it; never change a line."""

import dataclasses
import inspect
import subprocess
import sys

from buffercast import api

FOLDER = "workspace: str | PathLike[str]"
FRAME = "pd.DataFrame | None = None"
AS_OF, ACCEPT = "as_of: date | str | None = None", "accept: Sequence[str] = ()"
SIGNATURES = {
    "run": f"({FOLDER}, *, {AS_OF}, {ACCEPT}) -> Run",
    "read": f"({FOLDER}, table: str = parameters) -> pd.DataFrame",
    "query": f"({FOLDER}, sql: str) -> pd.DataFrame",
    "explode": (
        f"(quantities: pd.DataFrame, bom: pd.DataFrame, *, items: {FRAME}, units: {FRAME}, "
        f"calendar: {FRAME}, {ACCEPT}) -> pd.DataFrame"
    ),
    "size_safety_stock": (
        f"(items: pd.DataFrame, demand: {FRAME}, *, bom: {FRAME}, forecast: {FRAME}, "
        f"consumption: {FRAME}, receipts: {FRAME}, inventory: {FRAME}, units: {FRAME}, "
        f"calendar: {FRAME}, overrides: {FRAME}, settings: Mapping[str, Any] | None = None, "
        f"{AS_OF}, {ACCEPT}) -> pd.DataFrame"
    ),
}
BASES = {
    "BuffercastError": Exception,
    "UsageError": api.BuffercastError,
    "DataRefused": api.BuffercastError,
    "WorkspaceBusy": api.BuffercastError,
    "DataWarning": UserWarning,
    "Run": object,
}
COLUMNS = {
    "parameters": """item site method forecast_source service_measure service_target lead_time_days
        protection_weeks weekly_forecast error_sd lead_time_sd_weeks safety_stock safety_days
        lot_size reorder_point order_up_to order_quantity unplanned_demand days_of_supply
        time_fence_days average_on_hand safety_stock_value abc_class current_safety_stock
        published_safety_stock status reason""",
    "workings": "item site required sigma",
    "part_forecast": "item site week quantity required",
    "part_demand": "item site week quantity",
    "safety_stock_by_week": "item site week safety_stock",
    "accuracy": "item site lag_weeks observations bias mad error_sd mape wape hit_rate",
    "product_service": "item site target lower_bound upper_bound",
    "exchange_curve": "policy service_target expected_service safety_stock_value",
    "exceptions": "rank item site code message value",
    "quality": "table check severity rows message",
}


def test_names_and_signatures():
    assert set(api.__all__) == {*SIGNATURES, *BASES}
    found = {n: str(inspect.signature(getattr(api, n))).replace("'", "") for n in SIGNATURES}
    assert found == SIGNATURES
    assert {name: getattr(api, name).__base__ for name in BASES} == BASES
    assert [each.name for each in dataclasses.fields(api.Run)] == ["number", "as_of", "summary"]


def test_tables_and_their_columns(planned):
    for table, columns in COLUMNS.items():
        assert set(columns.split()) <= set(api.read(planned.root, table).columns), table


def test_the_import_loads_no_large_library():
    code = "import sys, buffercast.api; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-P", "-c", code], text=True).split()
    assert "buffercast.api" in loaded
    assert not {"pandas", "duckdb", "pydantic", "prefect", "great_expectations"} & set(loaded)
