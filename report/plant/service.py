"""Service on the first screen: what is expected, and the best evidence of what is achieved."""

from pathlib import Path

import pandas as pd

from ..sections import Figure, Section
from .facts import read_result
from .wording import figures


def service_figures(
    items: pd.DataFrame, out: Path, sections: list[Section], whole_plant: bool
) -> list[Figure]:
    expected = read_result(out, "exchange_curve").groupby("policy")["expected_service"].first()
    measures = set(items["service_measure"].unique())
    if measures == {"cycle"}:
        measure = "An item's chance of no shortage in a review period, on average"
    elif measures == {"fill_rate"}:
        measure = "The share of an item's demand met from stock, on average"
    else:
        measure = "Each item's cycle service or fill rate, as it is set, on average"
    if not whole_plant:
        measure += " over the whole plant"
    now, proposed = expected.get("current"), expected.get("proposed")
    return [
        *figures(
            ("Service expected now", now, "share", measure),
            (
                "Service as calculated",
                proposed,
                "share",
                f"{'By the same measure' if now else measure}, before limits and overrides",
            ),
        ),
        *([_achieved(items, {each.key: each for each in sections})] if sections else []),
    ]


def _achieved(items: pd.DataFrame, sections: dict[str, Section]) -> Figure:
    def shown(key: str, label: str) -> float | None:
        found = sections[key].figures if key in sections else []
        return next((each.value for each in found if each.label == label), None)

    evidence = figures(
        (
            "Service achieved",
            shown("on_time_delivery", "By order"),
            "share",
            "From shipments: customers' orders whole and on time in the last 52 weeks. "
            "It counts orders, not items, so it differs from the service expected",
        ),
        (
            "Service in the backtest",
            shown("backtest", "Item service"),
            "share",
            "Items' review periods with no shortage when the method was replayed, with parts' "
            "shortages passed up. What was really achieved needs `shipments`",
        ),
        (
            "Service on recent weeks",
            items["recent_service"].mean(),
            "share",
            "What the method reached on weeks that it had not learned from. "
            "What was really achieved needs `shipments`",
        ),
    )
    unknown = Figure(
        label="Service achieved", value=None, unit="share", note="Needs `shipments`, or a backtest"
    )
    return evidence[0] if evidence else unknown
