"""What a command answers: words for a person, or one JSON object for a script."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Protocol

from ..schema.faults import BuffercastError, DataRefused
from .disk import disk_fault
from .terminal import print_json


class Outcome(Protocol):
    def text(self) -> str: ...
    def record(self) -> dict[str, Any]: ...


@dataclass
class Reply:
    paragraphs: list[str] = field(default_factory=list)
    record: dict[str, Any] = field(default_factory=lambda: {"ok": True})

    def say(self, text: str, record: dict[str, Any]) -> None:
        self.paragraphs.append(text)
        self.record |= record

    def tell(self, outcome: Outcome) -> None:
        self.say(outcome.text(), outcome.record())


@contextmanager
def replying(format: str) -> Iterator[Reply]:
    """Print the reply at the end. What it holds stands even if the command then fails."""
    reply = Reply()
    try:
        yield reply
    except BaseException as error:
        reply.record |= {"ok": False, "error": _error_record(error)}
        raise
    finally:
        if format == "json":
            print_json(reply.record)
        elif reply.paragraphs:
            print(*reply.paragraphs, sep="\n\n")


def known_fault(error: BaseException) -> tuple[str, int] | None:
    """The message and exit code of a failure that needs no traceback."""
    from ..archive.memory import memory_fault

    if fault := disk_fault(error) or memory_fault(error):
        return fault, 1
    if isinstance(error, BuffercastError):
        return str(error), error.exit_code
    if isinstance(error, OSError):  # A missing permission is no fault of the code.
        return f"The command failed: {error}", 1
    return None


def _error_record(error: BaseException) -> dict[str, Any]:
    message, _ = known_fault(error) or (f"The command was ended by {type(error).__name__}.", 1)
    findings = error.findings if isinstance(error, DataRefused) else ()
    return {"message": message, "findings": [each for each in findings if each.severity == "stop"]}
