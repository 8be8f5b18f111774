"""The best placement on a network that is given in files."""

import pandas as pd

from ...transforms.studies.placement.solve import everywhere, place
from ..answer import Answer
from .drawing import Drawing
from .network_files import NetworkFiles
from .wording import change, gap, listing

ASSUMPTIONS = [
    "Every stage always delivers within its service time. Demand beyond what the service levels "
    "cover is met in other ways, such as expediting.",
    "Demand is independent between periods and between stages. Lead times are certain.",
    "Stock is valued at cumulative cost. Stock in process does not depend on the placement, and "
    "is left out.",
]


def place_network(files: NetworkFiles, seconds: float) -> Answer:
    network = files.network
    best, default = place(network, seconds), everywhere(network)
    table = pd.DataFrame(
        {
            "stage": files.names,
            "service_time": best.service_time,
            "net_time": best.net_time,
            "safety_stock": best.safety_stock,
            "value": best.value,
        }
    )
    findings = [
        f"Hold safety stock at {(best.safety_stock > 0).sum():,} of the {len(network):,} stages. "
        f"It is worth {best.total:,.0f}, against {default.total:,.0f} with a buffer at every "
        f"stage: {change(default.total, best.total)}. {gap(best)}",
        *listing("The main buffers", table, table["value"]),
    ]
    drawing = Drawing(network, files.names, default.value, best.value)
    return Answer("place", findings, [*files.assumed, *ASSUMPTIONS], {"place": table}, drawing)
