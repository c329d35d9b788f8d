"""`revmgmt init`."""

from pathlib import Path
from typing import Annotated

import typer

STARTERS = ("markup", "markdown", "reversible", "uncertain", "make-to-order", "inventory", "study")
FOLDERS = ("examples", "chapter5", "literature")


def init(
    model: Annotated[str, typer.Argument(metavar="MODEL", help=f"One of {', '.join(STARTERS + FOLDERS)}.")],
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="Default: MODEL.yaml.")] = None,
) -> None:
    """Write a commented file to start from.

    'uncertain' is a markdown with unknown demand and price rules, and 'inventory' is plain buying on a supplier's
    terms. 'examples' writes a folder with the walk-throughs' files. 'chapter5' and 'literature' write the files of
    'reproduce', to edit.
    """
    import shlex

    from revmgmt.bundled import CONFIGS
    from revmgmt.errors import InputError, one_of
    from revmgmt.report import terminal

    one_of(model, STARTERS + FOLDERS, "model")
    target = file or Path(model if model in FOLDERS else f"{model}.yaml")
    name = shlex.quote(str(target))
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        if model in FOLDERS:
            target.mkdir()
            problems = CONFIGS.glob("*.yaml") if model == "chapter5" else ()
            for source in (*(CONFIGS / model).iterdir(), *problems):
                (target / source.name).write_bytes(source.read_bytes().replace(b"problem: ../", b"problem: "))
        else:
            starter = "pricing" if model in STARTERS[:3] else model
            text = (CONFIGS / "starters" / f"{starter}.yaml").read_text(encoding="utf-8")
            with target.open("x", encoding="utf-8") as handle:
                handle.write(text.replace("MODEL", model).replace("FILE", terminal.printable(name)))
    except OSError as error:
        reason = "already exists" if isinstance(error, FileExistsError) else f"cannot be written ({error.strerror})"
        raise InputError(reason, "Choose another name.", file=str(target)) from None
    following = {
        "uncertain": f"solve markdown --config {name}",
        "inventory": f"solve make-to-order --config {name}",
        "study": f"run {name}",
        "examples": f"fit demand {name}/last_season.csv",
        "literature": f"reproduce literature --configs {name}",
        "chapter5": f"reproduce chapter5 --configs {name}",
    }
    terminal.say(f"Wrote {target}. Next: revmgmt {following.get(model, f'solve {model} --config {name}')}")
