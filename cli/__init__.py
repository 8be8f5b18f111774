"""Commands: parse, call, print. Each imports its work late, so that --help is instant."""

import sys
from typing import Annotated

import typer

from ..schema.faults import BuffercastError
from . import (
    backfill,
    backtest,
    explain,
    publish,
    query,
    report,
    review,
    run,
    serve,
    start,
    status,
    verify,
    what_if,
)
from .disk import disk_fault
from .process import tune_process
from .studies import assembly, capacity, lots, make_or_buy, place, pool

app = typer.Typer(
    help="Safety stock and MRP parameters, sized from how wrong the forecast really was.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    start.init,
    start.demo,
    run.run,
    run.check,
    explain.explain,
    what_if.what_if,
    report.report,
    review.approve,
    review.reject,
    publish.publish,
    publish.rollback,
    serve.serve,
    status.status,
    verify.verify,
    backfill.backfill,
    backtest.backtest,
    query.query,
    place.place,
    pool.pool,
    assembly.assembly,
    lots.lots,
    capacity.capacity,
    make_or_buy.make_or_buy,
):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"buffercast {version('buffercast')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def main(argv: list[str] | None = None) -> None:
    tune_process()
    try:
        app(argv, prog_name="buffercast")
    except Exception as error:
        from ..archive.memory import memory_fault

        if fault := disk_fault(error) or memory_fault(error):
            print(fault, file=sys.stderr)
            sys.exit(1)
        if isinstance(error, BuffercastError):
            print(error, file=sys.stderr)
            sys.exit(error.exit_code)
        if isinstance(error, OSError):  # A missing permission is no fault of the code.
            print(f"The command failed: {error}", file=sys.stderr)
            sys.exit(1)
        raise
