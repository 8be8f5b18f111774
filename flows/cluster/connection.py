"""A night's connection to the cluster: checked at the start, and watched while pieces run."""

import logging
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, cast

import dask.config
from dask.utils import parse_timedelta
from distributed import Client, Future, KilledWorker
from distributed.versions import VersionMismatchWarning

from ...schema.extras import how_to_install
from ...schema.faults import BuffercastError, UsageError
from .terms import Terms, unfit

P = TypeVar("P")
T = TypeVar("T")

LOOK_EVERY_SECONDS = 0.2
WAY_OUT = "or remove resources.dask_scheduler to run on this machine alone."
NOT_INSTALLED = (
    "It lacks buffercast, or has another version. Install the same there, and restart it. "
    f"{how_to_install('dask')}"
)


@dataclass(frozen=True)
class Cluster:
    address: str
    client: Client
    terms: Terms

    def width(self) -> int:
        with self.watched():
            return sum(worker["nthreads"] for worker in self._await_workers())

    def map(self, step: Callable[[P], T], pieces: Sequence[P]) -> list[T]:
        carry_out = self.terms.carry_out
        with self.watched():
            return self.gather(
                [self.client.submit(carry_out, step, piece, pure=False) for piece in pieces]
            )

    def gather(self, futures: list[Future], read: Callable[[Any], T] = lambda got: got) -> list[T]:
        """The results in order. The first failure cancels the rest."""
        results: dict[Future, T] = {}
        looks = self._looks()
        try:
            while waiting := [each for each in futures if each not in results]:
                next(looks)
                for each in filter(Future.done, waiting):
                    # A result can be lost with its worker, and Dask then has it made again.
                    with suppress(_NotYet):
                        results[each] = read(_result(each))
        finally:
            with suppress(Exception):
                self.client.cancel(futures)
        return [results[each] for each in futures]

    def ask_workers(self, check: Callable[[], None]) -> None:
        """Have every worker make a check, which raises `UsageError` with the cure."""
        with self.watched():
            answers = cast(dict[str, Any], self.client.run(check, on_error="return"))
        for address, answer in sorted(answers.items()):
            # One that has just gone is Dask's to replace.
            if isinstance(answer, Exception) and not isinstance(answer, OSError):
                raise unfit(f"worker at {address}", _why(answer))

    def admit(self) -> None:
        with self.watched():
            try:  # The scheduler unpacks what it hands on, so it needs the code too.
                self.client.run_on_scheduler(self.terms.require_software)
            except OSError:
                raise
            except Exception as error:
                raise unfit(f"scheduler at {self.address}", _why(error)) from None
            self._await_workers()
        self.ask_workers(self.terms.admit)

    @contextmanager
    def watched(self) -> Iterator[None]:
        """Put Dask's own failures into words. A piece's error passes as it is."""
        try:
            yield
        except KilledWorker as error:
            raise BuffercastError(
                f"{error.allowed_failures + 1} Dask workers died on the same block, the last at "
                f"{error.last_worker.address}. See its log. If it ran out of memory, lower "
                "resources.memory_gb or give the workers more."
            ) from None
        except (Exception, CancelledError) as error:
            if isinstance(error, BuffercastError) or self._answers():
                raise
            raise BuffercastError(
                f"The Dask scheduler at {self.address} was lost. Start it and run again, {WAY_OUT}"
            ) from None

    def _answers(self) -> bool:
        with suppress(Exception):
            return self.client.status == "running" and self.client.nthreads() is not None
        return False

    def _await_workers(self) -> list[dict[str, Any]]:
        return next(filter(None, self._looks()))

    def _looks(self) -> Iterator[list[dict[str, Any]]]:
        """The workers, again and again. Left without any, Dask itself would wait for ever."""
        last_seen = time.monotonic()
        while True:
            if workers := self._workers():
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > _patience():
                raise BuffercastError(
                    f"The Dask scheduler at {self.address} has had no working worker for "
                    f"{_patience():g} s. Start one with `dask worker {self.address}`, restart "
                    f"any that paused for lack of memory, {WAY_OUT}"
                )
            yield workers
            time.sleep(LOOK_EVERY_SECONDS)

    def _workers(self) -> list[dict[str, Any]]:
        # `scheduler_info` would answer from memory when the scheduler is gone.
        scheduler = cast(Any, self.client.scheduler)
        identity = cast(dict[str, Any], self.client.sync(scheduler.identity, n_workers=-1))
        return [
            worker
            for worker in identity["workers"].values()
            if worker["status"] == "running"
            or worker["metrics"].get("task_counts", {}).get("executing")
        ]


@contextmanager
def connected(
    address: str, folder: Path, connect: Callable[[], Client] | None = None
) -> Iterator[Cluster]:
    """A cluster whose workers have the night's software and can write into its `folder`."""
    _silence_dask()
    try:
        client = connect() if connect else Client(address, set_as_default=False)
    except Exception as error:
        raise UsageError(
            f"The Dask scheduler at {address} cannot be used. Start it, correct the address or "
            f"Dask's TLS settings, {WAY_OUT} Dask said: {error}"
        ) from None
    try:
        cluster = Cluster(address, client, Terms.of_night(folder))
        cluster.admit()
        yield cluster
    finally:
        with suppress(Exception):  # The night may be stored by now.
            client.close()


class _NotYet(Exception):
    pass


def _result(future: Future) -> Any:
    try:
        return future.result(_patience())
    except TimeoutError:
        if future.status == "error":
            raise
        raise _NotYet from None


def _why(error: Exception) -> str:
    """A check that did not even start came to a process without our code."""
    return str(error) if isinstance(error, UsageError) else f"{NOT_INSTALLED}\nIt said: {error}"


def _patience() -> float:
    return parse_timedelta(dask.config.get("distributed.comm.timeouts.connect"))


def _silence_dask() -> None:
    """What matters of its logs and warnings comes back as an error."""
    warnings.filterwarnings("ignore", category=VersionMismatchWarning)
    for name in ("distributed", "tornado"):
        logger = logging.getLogger(name)
        logger.handlers = [logging.NullHandler()]
        logger.propagate = False
