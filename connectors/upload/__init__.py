"""Upload files: one small module for each format, on one engine."""

import shutil
from collections.abc import Iterator, Sequence
from importlib import import_module
from pathlib import Path

import pandas as pd
import pyarrow as pa

from ...schema.changes import CHANGES, SENT_PARAMETERS
from ...schema.faults import Example, Finding, UsageError
from ...schema.publish import FORMAT_NAMES, Publish, refuse_unknown
from .declaration import Format, Sheet
from .engine import NOTHING_TO_SEND, Upload, fit, value_columns
from .instructions import count, readme
from .values import drawn_on
from .writing import content

LEFT_OUT = pa.schema(dict.fromkeys(("item", "site", "why"), pa.string()))


def write_uploads(
    changes: pa.Table, publish: Publish, folder: Path, formats: Sequence[str] | None = None
) -> list[Finding]:
    """Write each `folder/FORMAT/` anew, so that no earlier file stays to be loaded."""
    findings: list[Finding] = []
    for name in dict.fromkeys(publish.formats if formats is None else formats):
        target = format_named(name, publish)
        upload, place = fit(changes, publish, target), folder / name
        if place.exists():
            shutil.rmtree(place)
        place.mkdir(parents=True)
        for file in upload.files:
            (place / file.name).write_bytes(content(file))
        (place / "README.txt").write_bytes(readme(target, publish, upload).encode())
        findings += _findings(name, target, publish, upload)
    return findings


def unsendable(changes: pa.Table, publish: Publish, format: str) -> pa.Table:
    """The rows that `format` leaves out: item, site, why."""
    return _table(fit(changes, publish, format_named(format, publish)).left_out, LEFT_OUT)


def sent_parameters(publish: Publish, format: str) -> tuple[str, ...]:
    """What `format` can carry. `sent_values` says what it does carry, row by row."""
    return format_named(format, publish).sends(publish)


def sent_values(changes: pa.Table, publish: Publish, format: str) -> pa.Table:
    """The changes that reach the files, with null for every value that none of them draws on.

    No value is altered, so the result, or its union with another format's, gives the same files.
    """
    upload = fit(changes, publish, format_named(format, publish))
    rows = changes.to_pandas().loc[upload.rows.index[upload.rows["why"].eq("")]]
    used = pd.DataFrame(False, rows.index, list(SENT_PARAMETERS))
    for file in upload.files:
        written = upload.rows.loc[file.cells.index]
        for column in value_columns(file.sheet):
            for name, which in drawn_on(written, str(column.source)).items():
                used[name] |= which.reindex(rows.index, fill_value=False)
    return _table(rows.assign(**{name: rows[name].where(used[name]) for name in SENT_PARAMETERS}))


def format_named(name: str, publish: Publish) -> Format:
    try:
        refuse_unknown([name], [*FORMAT_NAMES, *publish.layouts], "a format")
    except ValueError as error:
        raise UsageError(f"{error}.") from None
    if layout := publish.layouts.get(name):
        load = f"The columns are those of [publish.layouts.{name}] in the settings."
        return Format(f"the layout {name}", lambda _: [Sheet(layout)], load, on_request=())
    return import_module(f".{'plain_csv' if name == 'csv' else name}", __name__).FORMAT


def _table(rows: pd.DataFrame, schema: pa.Schema = CHANGES) -> pa.Table:
    table = pa.Table.from_pandas(rows[schema.names], preserve_index=False)
    return table.cast(schema).replace_schema_metadata()


def _findings(name: str, target: Format, publish: Publish, upload: Upload) -> Iterator[Finding]:
    """Only what needs action tonight. Standing facts are in the README."""
    for why, rows in upload.left_out.groupby("why"):
        cause, _, cure = str(why).partition(". ")
        if why == NOTHING_TO_SEND:
            cure = f"Check publish.parameters: {name} takes {', '.join(target.takes)}"
        examples = tuple(
            Example(value=item, note=f"at {site}" if site else None)
            for item, site in rows[["item", "site"]].head(3).fillna("").to_numpy()
        )
        message = f"{name} leaves out {count(len(rows))}. {cause}."
        cure = f"{cure or 'Enter them by hand'}. All are listed in upload/{name}/README.txt."
        yield Finding("upload", "left_out", "warn", len(rows), message, cure, examples)
    going = len(upload.rows) - len(upload.left_out)
    for constant, default in target.constants.items():
        if going and default is None and not publish.constants.get(constant):
            message = f"{name} has no {constant}, so its column is blank."
            cure = f'Set constants = {{ {constant} = "..." }} under [publish].'
            yield Finding("upload", "constant", "warn", going, message, cure)
