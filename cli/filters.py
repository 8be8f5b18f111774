"""The arguments and options that choose items. An item must pass all that are given."""

from typing import Annotated, Any

import typer


def _filter(flag: str, metavar: str, noun: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=f"Only this {noun}'s items; may be repeated.")


Items = Annotated[list[str] | None, typer.Argument(metavar="ITEM", help="Only these items.")]
Sites = Annotated[list[str] | None, _filter("--site", "SITE", "site")]
Planners = Annotated[list[str] | None, _filter("--planner", "NAME", "planner")]
Families = Annotated[list[str] | None, _filter("--family", "NAME", "family")]
Suppliers = Annotated[list[str] | None, _filter("--supplier", "NAME", "supplier")]
Classes = Annotated[list[str] | None, _filter("--abc-class", "CLASS", "ABC class")]
OneSite = Annotated[str | None, typer.Option("--site", metavar="SITE", help="Only at this site.")]


def wanted_names(
    items: Items,
    site: Sites,
    planner: Planners,
    family: Families,
    supplier: Suppliers,
    abc_class: Classes,
) -> dict[str, list[str]]:
    given = {"item": items, "site": site, "planner": planner, "family": family}
    given |= {"supplier": supplier, "abc_class": [each.upper() for each in abc_class or []]}
    return {column: values for column, values in given.items() if values}
