"""`report`: the latest night's report again, whole or for a part of the plant."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...archive import durable
from ...archive.lock import sole_writer
from ...archive.results import replace_results
from ...report.page.data import owners
from ...schema.faults import UsageError, suggestion
from ...schema.workspace import Workspace
from ..decisions.latest_review import latest_review
from ..night.gate import REPORT
from ..night.report import Morning


@dataclass(frozen=True)
class Reissued:
    path: Path
    items: int
    size: int

    def text(self) -> str:
        return f"Wrote {self.path} (items: {self.items:,}; {self.size / 1e6:.1f} MB)."


def reissue(workspace: Workspace, names: dict[str, list[str]], output: Path | None) -> Reissued:
    """`names` has the values wanted, by column. An item must pass all of them."""
    whole = workspace.out / REPORT
    path = output.resolve() if output else whole
    if names and path == whole:
        raise UsageError(
            f"out/{REPORT} is for the whole plant. Give a part its own file: --output part.html"
        )
    if path.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"--output: a report is a web page, so end {path.name} in .html.")
    if output and not path.parent.is_dir():
        raise UsageError(f"--output: there is no folder {path.parent}.")

    with sole_writer(workspace), tempfile.TemporaryDirectory(prefix="buffercast-") as staged:
        morning = _part(latest_review(workspace).morning(workspace), names)
        page = morning.page("; ".join(f"{k} {', '.join(values)}" for k, values in names.items()))
        Path(staged, REPORT).write_bytes(page)
        if path == whole:
            replace_results(workspace, Path(staged), prune=())
        else:
            durable.put(Path(staged, REPORT), path)
    return Reissued(path, len(morning.nodes), len(page))


def _part(morning: Morning, names: dict[str, list[str]]) -> Morning:
    wanted = np.ones(len(morning.nodes), bool)
    for column, values in names.items():
        given = morning.nodes[column].to_pandas()
        known = set(given.dropna())
        if unknown := [each for each in values if each not in known]:
            hint = suggestion(unknown[0], known)
            raise UsageError(f"The latest run has no {column} '{unknown[0]}'.{hint}")
        wanted &= given.isin(values).to_numpy()
    if names and not wanted.any():
        raise UsageError("No item passes all of these filters. Leave one out.")
    nodes = morning.nodes.filter(wanted)
    exceptions = morning.exceptions.filter(owners(nodes, morning.exceptions) >= 0)
    return replace(morning, nodes=nodes, exceptions=exceptions)
