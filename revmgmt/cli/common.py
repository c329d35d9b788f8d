"""What the commands share: options, exit statuses, and loading a problem."""

import functools
import math
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer
from typer.core import TyperCommand

if TYPE_CHECKING:
    from revmgmt.config.document import Document
    from revmgmt.families.lookup import Problem

Model = Annotated[str, typer.Argument(metavar="MODEL", help="markup, markdown, reversible or make-to-order.")]
ListFolder = Annotated[Path, typer.Argument(metavar="LIST", help="The results folder of 'advise --sales'.")]
Config = Annotated[Path, typer.Option(metavar="FILE", help="The problem, as YAML.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a dotted key, as in params.W=3."),
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The results folder. Default: one under results/.")]
Format = Annotated[Literal["csv", "parquet", "xlsx"], typer.Option("--format", help="The format of the tables.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of the summary.")]
AllFigures = Annotated[bool, typer.Option("--all-figures", help="Also compute what takes far longer than the answer.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Jobs = Annotated[int, typer.Option(metavar="N", help="Processes to use; -1 for every core.")]


def option(metavar: str, help: str, *names: str, panel: str | None = None) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=panel)


class Panelled(TyperCommand):
    """Plain help, which is quick to show, with the options under the headings of their panels."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        panels: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
                panels.setdefault(getattr(parameter, "rich_help_panel", None) or usual, []).append(record)
        for title, records in panels.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Turn failures into a message and an exit status."""

    @functools.wraps(function)
    def guarded(*arguments: Any, **options: Any) -> None:
        from revmgmt.errors import ComputationError, InputError
        from revmgmt.report import terminal

        os.environ.pop("MPLBACKEND", None)  # a notebook's may not be installed here, and files need none
        try:
            function(*arguments, **options)
        except (InputError, ComputationError, MemoryError) as error:
            terminal.tell("Error", [str(error) or "Out of memory."], "bold red")
            raise typer.Exit(2 if isinstance(error, InputError) else 1) from None
        except KeyboardInterrupt:
            resumes = function.__name__ == "run" or (function.__name__ == "advise" and bool(options.get("sales")))
            again = " Finished cases are kept: run the command again to go on." * resumes
            terminal.tell("Stopped", [f"Earlier results are whole.{again}"], "bold yellow")
            sys.stderr.flush()
            os._exit(130)  # an orderly exit would wait for a kernel that is still running

    return guarded


def announce_compiling() -> None:
    """Say so, once, if a kernel turns out not to be in the disk cache."""
    from revmgmt.compiling.insides import on_first_compile
    from revmgmt.report import terminal

    on_first_compile(lambda: terminal.note(["Compiling kernels. This can take 20 seconds, on first use only."]))


@contextmanager
def interruptible() -> Iterator[None]:
    """Let Ctrl-C end the process inside a kernel, where Python would not hear it. Show that work goes on."""
    from revmgmt.report import terminal

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        with terminal.ticking():
            yield
    finally:
        signal.signal(signal.SIGINT, previous)


def load(model: str, config: Path, settings: list[str] | None) -> "tuple[Document, Problem]":
    from revmgmt.config.document import Document, parse_settings
    from revmgmt.families.lookup import problem_from

    announce_compiling()
    document = Document.read(config).override(parse_settings(settings or ()))
    return document, problem_from(document, model)


def number_list(text: str | None, option: str) -> tuple[float, ...] | None:
    """The numbers of an option such as `--history 60,60,54`."""
    from revmgmt.errors import InputError, shorten

    if text is None:
        return None
    try:
        numbers = tuple(float(part) for part in text.strip("[] ").replace(",", " ").split())
    except ValueError:
        numbers = (math.nan,)
    if not all(map(math.isfinite, numbers)):
        fix = "Separate them by commas, and write decimals with a point: 59.99,49.99."
        raise InputError(f"{shorten(text)} is not a list of numbers", fix, file=option)
    return numbers


def describe(document: "Document", problem: "Problem") -> dict[str, Any]:
    """A problem as written and as resolved, for a manifest."""
    return {"file": document.file, "problem": document.data, "resolved": problem.describe()}


def folder_for(out: Path | None, source: Path, *suffixes: str) -> Path:
    """`out`, or a folder named after the source file, and after its folder if the name is one that we give out."""
    generic = [source.parent.name] if source.stem in ("problem", "study") and source.parent.name.strip(".") else []
    return out or Path("results", "-".join(dict.fromkeys((*generic, source.stem, *suffixes))))


def beside(folder: Path, suffix: str) -> Path:
    """The folder under results/ for what is made from another results folder."""
    return Path("results", f"{folder.resolve().name}-{suffix}")


@contextmanager
def as_options(*names: str) -> Iterator[None]:
    """Blame the option, and not the problem file, for an error in one of these arguments."""
    from revmgmt.errors import InputError

    try:
        yield
    except InputError as error:
        if error.key in names:
            error.file, error.key = f"--{error.key}", None
        raise
