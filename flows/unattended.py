"""A whole night, as `run` and `serve` share it: wait for the workspace, plan, publish, tell."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from ..archive import memory
from ..connectors.notices import Notice
from ..schema.faults import UsageError, WorkspaceBusy
from ..schema.settings import Settings
from ..schema.workspace import Workspace
from ..steps.night.context import Night, writing_night
from ..steps.operation import attempts
from ..steps.operation.attempts import Attempt
from .cluster import spread_directly
from .runner import DirectRunner, Runner
from .watch import Clock, notify

if TYPE_CHECKING:
    from ..report.summary import Summary
    from ..steps.publishing.published import Published

T = TypeVar("T")
Announce = Callable[[str], None]
Afterwards = Callable[[Runner, "Summary"], None]
# Runs the night's steps and then `Afterwards`, with Prefect or without.
Engine = Callable[[Night, Announce, Afterwards], object]


def run_directly(night: Night, announce: Announce, afterwards: Afterwards) -> None:
    from .nightly import nightly

    run = DirectRunner(announce)
    with spread_directly(night, run) as spread:
        summary = nightly(night, spread)
    afterwards(run, summary)


@dataclass(frozen=True)
class WholeNight:
    workspace: Workspace
    settings: Settings
    attempt: Attempt
    clock: Clock
    announce: Announce
    say: Callable[["Summary | Published"], None]
    accepted: tuple[str, ...] = ()
    publish_by: str | None = None
    wait_seconds: float = 0

    def run(self, engine: Engine) -> None:
        memory.allow(self.settings.resources)
        if self.publish_by:
            require_destination(self.settings)
        with ExitStack() as lock:

            def begin() -> Night:
                place = (self.workspace, self.attempt.as_of, self.settings, self.accepted)
                return lock.enter_context(writing_night(*place))

            def afterwards(run: Runner, summary: "Summary") -> None:
                self.say(summary)
                if self.settings.notices.review:
                    self._call_for_review()
                if self.publish_by:
                    lock.close()  # Publishing takes the lock itself.
                    self.say(run(self.publish, summary, label="Publishing"))

            engine(self._when_free(begin), self._begin_step, afterwards)

    def publish(self, _: "Summary") -> "Published":
        """Deliver what the review has cleared."""
        from ..steps.publishing.publish import publish

        by = self.publish_by or ""
        return self._when_free(lambda: publish(self.workspace, self.settings, self.clock(), by))

    def _begin_step(self, label: str) -> None:
        if label == self.attempt.step:  # A further piece of the same step.
            return
        self.attempt.step = label
        attempts.save(self.workspace, self.attempt)
        self.announce(label)

    def _when_free(self, work: Callable[[], T]) -> T:
        deadline, told = time.monotonic() + self.wait_seconds, False
        while True:
            try:
                return work()
            except WorkspaceBusy:
                if time.monotonic() >= deadline:
                    raise
            if not told:
                self.announce("Waiting for another command to leave the workspace")
            told = True
            time.sleep(1)

    def _call_for_review(self) -> None:
        from ..steps.decisions.latest_review import latest_offer

        if held := len(latest_offer(self.workspace).held):
            message = f"Items held: {held:,}. `buffercast approve` or `reject` decides them."
            notice = Notice(
                "review", self.workspace.root, self.attempt.as_of, self.clock(), message
            )
            self.attempt.unsent = notify(self.workspace, notice)


def require_destination(settings: Settings) -> None:
    if settings.publish.to is None:
        raise UsageError("There is nowhere to publish to. Set `to` under [publish].")
