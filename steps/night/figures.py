"""What sizing found. It stays with the results, so that a decision can redo the review."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd


@dataclass(frozen=True)
class Figures:
    folder: Path

    @classmethod
    def within(cls, out: Path) -> "Figures":
        return cls(out / ".figures")

    @property
    def complete(self) -> bool:
        return all(self._path(name).exists() for name in ("nodes", "large_weeks", "products"))

    def write(self, **frames: pd.DataFrame) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        for name, frame in frames.items():
            frame.to_parquet(self._path(name), index=False)

    def read(self, name: str) -> pd.DataFrame:
        return pd.read_parquet(self._path(name))

    def _path(self, name: str) -> Path:
        return self.folder / f"{name}.parquet"
