"""`publish`, `uploads` and `rollback`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..schema.faults import UsageError
from .options import (
    By,
    DryRun,
    Folder,
    Format,
    RowsFormat,
    existing_workspace,
    now,
    open_workspace,
    who,
)
from .reply import replying
from .terminal import print_rows

if TYPE_CHECKING:
    from ..schema.settings import Settings

To = Annotated[
    str | None, typer.Option(metavar="DIR", help="Deliver the files to this folder instead.")
]


def publish(
    folder: Folder = Path(),
    dry_run: DryRun = False,
    to: To = None,
    by: By = None,
    allow_old: Annotated[
        bool, typer.Option("--allow-old", help="Send old results, also after a refused night.")
    ] = False,
    format: Format = "table",
) -> None:
    """Deliver the changes that the review has cleared. Safe to repeat.

    Example: buffercast publish --workspace plant --dry-run
    """
    with replying(format) as reply:
        workspace, settings = open_workspace(folder)
        from ..steps.publishing.publish import publish

        reply.tell(publish(workspace, _sent_to(to, settings), now(), who(by), dry_run, allow_old))


def uploads(folder: Folder = Path(), format: RowsFormat = "table") -> None:
    """List the uploads and rollbacks so far.

    Example: buffercast uploads --workspace plant
    """
    from ..steps.publishing.uploads import upload_list

    listed = upload_list(existing_workspace(folder))
    if len(listed) or format != "table":
        print_rows(listed, format)
    else:
        print("Nothing has been published.")


def rollback(
    upload: Annotated[
        int | None, typer.Argument(metavar="UPLOAD", help="Its number in `uploads` [the latest].")
    ] = None,
    folder: Folder = Path(),
    dry_run: DryRun = False,
    to: To = None,
    by: By = None,
    format: Format = "table",
) -> None:
    """Restore the values from before an upload. Safe to repeat.

    Example: buffercast rollback 12 --workspace plant --dry-run
    """
    with replying(format) as reply:
        workspace, settings = open_workspace(folder)
        from ..steps.publishing.rollback import rollback

        settings = _sent_to(to, settings)
        reply.tell(rollback(workspace, settings, now(), who(by), upload, dry_run, to is not None))


def _sent_to(to: str | None, settings: "Settings") -> "Settings":
    if to is None:
        return settings
    if not to or "://" in to:
        raise UsageError("--to takes a folder. Put a URL under [publish] in buffercast.toml.")
    publish = settings.publish.model_copy(update={"to": str(Path(to).expanduser().resolve())})
    return settings.model_copy(update={"publish": publish})
