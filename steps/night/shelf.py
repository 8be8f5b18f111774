"""Keeping a night's snapshots and vintages within a limit on memory."""

import pickle
from collections.abc import Iterator, MutableMapping
from pathlib import Path
from typing import Protocol, TypeVar


class _Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


T = TypeVar("T", bound=_Sized)


class Shelf(MutableMapping[int, T]):
    """A dict that keeps what goes beyond `most_bytes` in files, and reads it for each use."""

    def __init__(self, folder: Path, most_bytes: float) -> None:
        self._folder, self._room = folder, most_bytes
        self._kept: dict[int, T | Path] = {}

    def __setitem__(self, key: int, value: T) -> None:
        if value.nbytes <= self._room:
            self._kept[key], self._room = value, self._room - value.nbytes
            return
        self._folder.mkdir(parents=True, exist_ok=True)
        self._kept[key] = path = self._folder / f"{key}.pickle"
        with path.open("wb") as file:
            pickle.dump(value, file, protocol=5)

    def __getitem__(self, key: int) -> T:
        if not isinstance(kept := self._kept[key], Path):
            return kept
        with kept.open("rb") as file:
            return pickle.load(file)

    def __delitem__(self, key: int) -> None:
        if isinstance(kept := self._kept.pop(key), Path):
            kept.unlink()

    def __iter__(self) -> Iterator[int]:
        return iter(self._kept)

    def __len__(self) -> int:
        return len(self._kept)

    def clear(self) -> None:
        for key in list(self):
            del self[key]
