"""The program and its commands, by name."""

import errno
import gc
import io
import os
import signal
import sys
from collections.abc import Callable, Sequence
from importlib import metadata
from typing import Annotated

import typer

from . import analysis, catalogue, decisions, degradation, papers, planning, prediction, repairs
from .command import Outcome, command
from .help import Command, Group

_TOPICS = {
    "Look at data": (catalogue.record, catalogue.datasets, catalogue.families),
    "Fit and check": (analysis.fit, analysis.rank, analysis.compare, catalogue.show),
    "Decide": (prediction.predict, decisions.replace, decisions.system, papers.stress_strength),
    "Plan a test": (decisions.design, planning.demonstrate, planning.plan),
    "Study estimators": (planning.simulate, papers.shrinkage, papers.e_bayes, papers.reproduce),
}
_OTHER_KINDS = {
    "repairs": (
        "Repairable systems: their trend, the worst of them, and the repairs to come.",
        (repairs.look, repairs.fit, repairs.predict, repairs.rank, repairs.compare),
    ),
    "degradation": (
        "Readings of wear, drift or fade: life before anything has failed.",
        (degradation.fit, degradation.predict, degradation.rank, degradation.compare),
    ),
}


def program(first_word: str = "") -> typer.Typer:
    """If the first word names a command, the others are left out: building all takes 30 ms."""
    app = typer.Typer(
        cls=Group,
        help="Bayesian inference for life data, checked by independent methods.",
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    names = [*(_name(each) for own in _TOPICS.values() for each in own), *_OTHER_KINDS]
    wanted = [first_word] if first_word in names else names
    for topic, functions in _TOPICS.items():
        _add(app, topic, [each for each in functions if _name(each) in wanted])
    for kind, (text, functions) in _OTHER_KINDS.items():
        if kind in wanted:
            group = typer.Typer(cls=Group, help=text, no_args_is_help=True, rich_markup_mode=None)
            _add(group, "Commands", functions)
            app.add_typer(group, name=kind, rich_help_panel="Other kinds of data")
    return app


def _name(function: Callable[..., Outcome]) -> str:
    return function.__name__.replace("_", "-")


def _add(group: typer.Typer, topic: str, functions: Sequence[Callable[..., Outcome]]) -> None:
    for function in functions:
        group.command(_name(function), cls=Command, rich_help_panel=topic)(command(function))


def _version(wanted: bool) -> None:
    if wanted:
        print(f"lifebayes {metadata.version('lifebayes')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main(arguments: Sequence[str] | None = None) -> None:
    """Exits with 0 for a result, 1 if it failed its check, and 2 for refused input or output."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would write a redirected stream in its code page, and lose labels.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    if arguments is None:  # being terminated stops the workers too, as Ctrl-C does
        signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
        gc.set_threshold(50_000, 20, 20)  # imports, graphs and tables make millions of live objects
    app = program(*(sys.argv[1:] if arguments is None else arguments)[:1])
    try:
        try:
            # On Windows, typer would expand the ~ and * of a formula as if they were a path's.
            app(args=arguments, prog_name="lifebayes", windows_expand_args=False)
        finally:
            sys.stdout.flush()
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EPIPE):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exiting flushes again
        if error.errno != errno.EPIPE:
            print(f"Error: Cannot write the output: {error.strerror}.", file=sys.stderr)
        sys.exit(2)
