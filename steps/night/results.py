"""What the review hands to the later steps."""

from dataclasses import dataclass, field
from pathlib import Path

import pyarrow as pa

from ...archive.manifest import Batch
from ...schema.faults import Finding
from .context import Saved


@dataclass(frozen=True)
class Results:
    parameters: Path
    exceptions: Path
    # Every figure of every item, with its reason.
    nodes: Saved[pa.Table]
    offered: bool
    batches: list[Batch] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)
