"""`what-if`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..schema.faults import UsageError
from ..schema.levers import LEVERS, read_change
from .filters import Classes, Families, Items, Planners, Sites, Suppliers, wanted_names
from .options import Folder, RowsFormat, existing_workspace
from .terminal import print_csv, print_json, progress

if TYPE_CHECKING:
    import pandas as pd

    from ..report.what_if import WhatIf


def _lever(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def what_if(
    items: Items = None,
    folder: Folder = Path(),
    site: Sites = None,
    planner: Planners = None,
    family: Families = None,
    supplier: Suppliers = None,
    abc_class: Classes = None,
    service_target: Annotated[str | None, _lever("SHARE", "0.98 or 98%.")] = None,
    lead_time: Annotated[str | None, _lever("DAYS", "From order to stock.")] = None,
    forecast_error: Annotated[
        str | None, _lever("FACTOR", "Scales past forecasts' errors: 0.8 or -20%.")
    ] = None,
    delivery_spread: Annotated[str | None, _lever("DAYS", "The sd of received - due.")] = None,
    lateness: Annotated[str | None, _lever("DAYS", "How late deliveries are on average.")] = None,
    review_days: Annotated[str | None, _lever("DAYS", "How often MRP runs.")] = None,
    response_days: Annotated[str | None, _lever("DAYS", "How long customers wait.")] = None,
    lot_size: Annotated[str | None, _lever("UNITS", "Orders are whole lots of this.")] = None,
    new_product_cv: Annotated[
        str | None, _lever("SHARE", "A new item's weekly error sd / weekly forecast.")
    ] = None,
    format: RowsFormat = "table",
) -> None:
    """What a change would do to stock and money, for some items or the plant. Stores nothing.

    DAYS and UNITS are a new value (14) or a step (+7, -7, -25%). Changes can be combined.

    Example: buffercast what-if SEAL-40 --workspace plant --lead-time -14 --service-target 0.98
    """
    options = locals()
    changes = {
        name: read_change(name, options[name]) for name in LEVERS if options[name] is not None
    }
    if not changes:
        known = ", ".join(f"--{name.replace('_', '-')}" for name in LEVERS)
        raise UsageError(f"Say what to change, with one or more of {known}.")
    workspace = existing_workspace(folder)

    from ..steps.questions import what_if as step

    with progress("Sizing the plant again"):
        names = wanted_names(items, site, planner, family, supplier, abc_class)
        result = step.what_if(workspace, names, changes)
    {"table": _print_tables, "csv": _print_csv, "json": _print_json}[format](result)


def _print_tables(result: "WhatIf") -> None:
    listed, more = result.listed()
    blocks = [result.heading()]
    if len(listed):
        rest = f"\nand {more:,} more; --format csv gives them all" * bool(more)
        blocks.append(_aligned(listed) + rest)
    blocks += [_aligned(result.summed()), "\n".join(result.notes)]
    print("\n\n".join(filter(None, blocks)))


def _aligned(table: "pd.DataFrame") -> str:
    from ..report.text_table import aligned

    return aligned([list(table.columns), *table.to_numpy().tolist()], gap=3)


def _print_csv(result: "WhatIf") -> None:
    print_csv(result.rows)
    for note in result.notes:
        print(note, file=sys.stderr)


def _print_json(result: "WhatIf") -> None:
    import pyarrow as pa

    items, totals = (pa.Table.from_pandas(x).to_pylist() for x in (result.rows, result.totals))
    said = {"as_of": str(result.as_of), "changes": result.changes, "notes": result.notes}
    print_json(said | {"totals": totals, "items": items})
