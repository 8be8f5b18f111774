"""`publish` and `rollback`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..schema.faults import UsageError
from .options import By, Folder, now, open_workspace, who
from .terminal import print_table

if TYPE_CHECKING:
    from ..schema.settings import Settings

DryRun = Annotated[bool, typer.Option("--dry-run", help="Say what would go, and send nothing.")]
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
    list_uploads: Annotated[
        bool, typer.Option("--list", help="Show the uploads so far, and send nothing.")
    ] = False,
) -> None:
    """Deliver the changes that the review has cleared. Safe to repeat.

    Example: buffercast publish --workspace plant --dry-run
    """
    workspace, settings = open_workspace(folder)
    if list_uploads:
        from ..steps.publishing.uploads import upload_list

        if len(uploads := upload_list(workspace)):
            print_table(uploads)
        else:
            print("Nothing has been published.")
        return
    from ..steps.publishing.publish import publish

    print(publish(workspace, _sent_to(to, settings), now(), who(by), dry_run, allow_old).text())


def rollback(
    upload: Annotated[
        int | None, typer.Argument(help="Its number in `publish --list` [the latest].")
    ] = None,
    folder: Folder = Path(),
    dry_run: DryRun = False,
    to: To = None,
    by: By = None,
) -> None:
    """Restore the values from before an upload. Safe to repeat.

    Example: buffercast rollback 12 --workspace plant --dry-run
    """
    workspace, settings = open_workspace(folder)
    from ..steps.publishing.rollback import rollback

    settings = _sent_to(to, settings)
    print(rollback(workspace, settings, now(), who(by), upload, dry_run, to is not None).text())


def _sent_to(to: str | None, settings: "Settings") -> "Settings":
    if to is None:
        return settings
    if not to or "://" in to:
        raise UsageError("--to takes a folder. Put a URL under [publish] in buffercast.toml.")
    publish = settings.publish.model_copy(update={"to": str(Path(to).expanduser().resolve())})
    return settings.model_copy(update={"publish": publish})
