"""Upload files in a new subfolder, on this machine or at an fsspec URL.

They are written under a name that starts with a dot, and then renamed. So if that name is gone,
they have arrived, even if a loader has taken them away since.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import fsspec
import pyarrow as pa

from ...archive import durable
from ...schema.changes import SENT_PARAMETERS
from ...schema.faults import BuffercastError, UsageError
from ...schema.publish import Publish
from ..sources.patience import Attempt, NotFetched, first_line
from ..sources.remote import open_file_system
from ..upload import sent_values, unsendable, write_uploads
from .rows import left_out, matched, pc, replaced, with_values
from .target import NotDelivered, Sorted

# Names the files and their checksums. Where folders cannot be renamed, it comes last.
CONTENTS = "upload.json"
_RENAMES_FOLDERS = {"file", "sftp", "ftp", "smb", "hdfs", "webhdfs"}


class Folder:
    def __init__(self, files: Any, path: str, publish: Publish) -> None:
        self.files, self.path, self.publish = files, path.rstrip("/"), publish
        self.protocols = {files.protocol} if isinstance(files.protocol, str) else {*files.protocol}

    def prepare(self, rows: pa.Table, restoring: bool) -> Sorted:
        """A value goes if any of the formats takes it."""
        if not self.publish.formats:
            raise UsageError("publish.formats is empty, so there is no file to deliver. Name one.")
        formats = self.publish.formats
        each = [matched(rows, sent_values(rows, self.publish, name)) for name in formats]
        kept = {name: pc.coalesce(*(one[name] for one in each)) for name in SENT_PARAMETERS}
        unfit = pa.concat_tables(self._left_out_of(name, rows) for name in formats)
        return Sorted(with_values(replaced(rows, kept)), unfit)

    def _left_out_of(self, format: str, rows: pa.Table) -> pa.Table:
        unfit = unsendable(rows, self.publish, format)
        where = f" (in {format})" if len(self.publish.formats) > 1 else ""
        return left_out(unfit, pc.binary_join_element_wise(unfit["why"].cast("string"), where, ""))

    def stage(self, name: str, rows: pa.Table) -> None:
        self.files.makedirs(self.path, exist_ok=True)
        self._clear_debris(name.rpartition("-")[2])
        hidden = self._hidden(name)
        with TemporaryDirectory(prefix="buffercast-") as temporary:
            local = Path(temporary)
            write_uploads(rows, self.publish, local)
            made = sorted(each for each in local.rglob("*") if each.is_file())
            sums = {each.relative_to(local).as_posix(): durable.checksum(each) for each in made}
            contents = {"upload": name, "sha256": sums}
            (local / CONTENTS).write_text(json.dumps(contents, indent=1), encoding="utf-8")
            for each in (*sums, CONTENTS):
                self._put(local / each, f"{hidden}/{each}")

    def deliver(self, name: str, rows: pa.Table) -> Iterator[Sorted]:
        hidden, shown = self._hidden(name), f"{self.path}/{name}"
        if "file" in self.protocols:
            Path(hidden).rename(shown)
            durable.sync_folder(Path(self.path))
        elif self.protocols & _RENAMES_FOLDERS:
            self.files.mv(hidden, shown)
        else:
            names = json.loads(self.files.cat_file(f"{hidden}/{CONTENTS}"))["sha256"]
            for each in (*names, CONTENTS):
                self.files.cp_file(f"{hidden}/{each}", f"{shown}/{each}")
            self.files.rm(hidden, recursive=True)
        yield Sorted(rows)

    def arrived(self, name: str, rows: pa.Table) -> pa.Table:
        is_there = self.files.exists(f"{self.path}/{name}/{CONTENTS}")
        was_taken = self.files.exists(self.path) and not self.files.exists(self._hidden(name))
        return rows if is_there or was_taken else rows.slice(0, 0)

    def _hidden(self, name: str) -> str:
        return f"{self.path}/.{name}"

    def _put(self, file: Path, place: str) -> None:
        if "file" in self.protocols:
            durable.put(file, Path(place))
        else:
            self.files.makedirs(place.rpartition("/")[0], exist_ok=True)
            self.files.put_file(str(file), place)

    def _clear_debris(self, sender: str) -> None:
        """What this workspace's interrupted uploads left. Others may share the folder."""
        found = self.files.ls(self.path, detail=False) if self.files.exists(self.path) else []
        for name in (each.rstrip("/").rpartition("/")[2] for each in found):
            if name.startswith(".") and name.endswith(f"-{sender}"):
                shown = f"{self.path}/{name[1:]}"
                if self.files.exists(shown) and not self.files.exists(f"{shown}/{CONTENTS}"):
                    self.files.rm(shown, recursive=True)
                self.files.rm(f"{self.path}/{name}", recursive=True)


@contextmanager
def open_folder(
    address: str, options: dict[str, Any], publish: Publish, root: Path, timeout_seconds: float
) -> Iterator[Folder]:
    files: Any = None
    try:
        if "://" in address:
            with TemporaryDirectory(prefix="buffercast-") as unused:
                attempt = Attempt(Path(unused), timeout_seconds)
                files, path = open_file_system("publish.to", address, options, attempt)
            if address.startswith(("sftp:", "ssh:")):
                files.ftp.get_channel().settimeout(timeout_seconds)
        else:
            files, path = fsspec.filesystem("file"), (root / Path(address).expanduser()).as_posix()
        yield Folder(files, path, publish)
    except BuffercastError:
        raise
    except NotFetched as error:
        raise UsageError(f"publish.to {error.cause}. To fix: {error.cure}") from None
    except Exception as error:  # Each file system has errors of its own.
        raise NotDelivered(
            f"The upload broke off: {first_line(error)}. "
            "Check publish.to, the right to write there, and the free space."
        ) from None
    finally:
        with suppress(Exception):  # Only SFTP keeps a connection open.
            files.client.close()
