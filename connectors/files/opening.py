"""Telling a file's format by its content, and opening the tables in it."""

import tempfile
import zipfile
from dataclasses import dataclass, field
from pathlib import Path

from ...archive.connection import Database
from ...schema import limits
from ...schema.names import plain_name
from ...schema.spelling import Spelling
from . import packed
from .formats import WORKBOOKS, format_of
from .parquet import open_parquet
from .raw import RawTable, Unreadable, Wanted
from .text import open_text
from .workbook import open_sheet, sheet_names


def open_tables(
    db: Database, path: Path, name: str, wanted: Wanted, spelling: Spelling, scratch: Path
) -> list[RawTable]:
    """One table, or several for a zip of parts. Their queries need `db` and `scratch`."""
    if path.stat().st_size > limits.MAX_FILE_BYTES:
        raise Unreadable(
            f"is larger than the limit of {limits.MAX_FILE_BYTES / limits.GIGABYTE:g} GB",
            "export a shorter span of dates, or several files.",
        )
    return _Opener(db, wanted, scratch).open(path, name, spelling, depth=0)


def table_names(path: Path) -> list[str]:
    """The plain names of a workbook's sheets or a zip's members; none for any other file."""
    try:
        kind = format_of(path)
        if kind == "zip":
            with zipfile.ZipFile(path) as archive:
                return [packed.stem(each.filename) for each in packed.members(archive)]
        return list(map(plain_name, sheet_names(path, kind))) if kind in WORKBOOKS else []
    except (Unreadable, OSError):
        return []


@dataclass
class _Opener:
    db: Database
    wanted: Wanted
    scratch: Path
    unpacker: packed.Unpacker = field(default_factory=packed.Unpacker)

    def open(self, path: Path, name: str, spelling: Spelling, depth: int) -> list[RawTable]:
        kind = format_of(path)
        if kind == "text":
            return [open_text(self.db, path, name, self.wanted, spelling, self._new_file())]
        if kind == "Parquet":
            return [open_parquet(self.db, path, name)]
        if kind in WORKBOOKS:
            return [open_sheet(self.db, path, kind, name, self.wanted, spelling)]
        if depth == limits.MAX_PACKING_DEPTH:
            raise Unreadable(f"is packed more than {depth} times over", "unpack it.")
        if kind == "gzip":
            tables = self.open(
                self.unpacker.gunzip(path, self._new_file()), name, spelling, depth + 1
            )
        else:
            tables = self._open_zip(path, name, spelling, depth + 1)
        for table in tables:
            table.facts["format"] += f" in {kind}"
        return tables

    def _open_zip(self, path: Path, name: str, spelling: Spelling, depth: int) -> list[RawTable]:
        tables = []
        with zipfile.ZipFile(path) as archive:
            members = packed.members(archive)
            if chosen := packed.named(members, spelling.sheet):
                spelling = spelling.model_copy(update={"sheet": None})
            else:
                chosen = packed.parts_of(members, self.wanted.table, spelling.sheet)
            self.unpacker.expect(sum(each.file_size for each in chosen))
            for member in chosen:
                file = self.unpacker.unzip(archive, member, self._new_file())
                label = f"{name}/{member.filename}" if len(members) > 1 else name
                try:
                    tables += self.open(file, label, spelling, depth)
                except Unreadable as error:
                    cause = f"holds {member.filename}, which {error.cause}"
                    raise Unreadable(cause, error.cure, error.examples) from None
        return tables

    def _new_file(self) -> Path:
        """A member's own name is never used as a path."""
        self.scratch.mkdir(parents=True, exist_ok=True)
        return Path(tempfile.mkdtemp(dir=self.scratch)) / "content"
