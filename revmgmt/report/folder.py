"""A results folder: locked while in use, replaced whole, and never at the cost of someone else's file.

Files are written to a staging folder and moved into place once all exist. The manifest, which is staged last,
lists each file's digest: that is how a later run tells our files from the user's, and how it finishes a move
that was cut short.
"""

from __future__ import annotations

import errno
import hashlib
import json
import os
import platform
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import revmgmt
from revmgmt.errors import ComputationError, InputError

FORMAT_VERSION = 1
MANIFEST = "manifest.json"

_STAGING = ".revmgmt-staging"
_ELSEWHERE = "Move it, or choose another folder with --out."


class ResultsFolder:
    """Use through `open_results`. Write each file to `stage(name)`, then `commit`."""

    def __init__(self, path: Path, command: str) -> None:
        self.path = path
        self.command = command
        self._started = self._lap = time.perf_counter()
        self._timings: dict[str, float] = {}
        self._previous = read_manifest(path)

    def lap(self, name: str) -> None:
        """Record the time since the last lap in the manifest."""
        now = time.perf_counter()
        self._timings[name], self._lap = round(now - self._lap, 6), now

    def reserve(self, *names: str) -> None:
        """Refuse, before any work, if one of these files is there and is not as we wrote it."""
        for name in names:
            if os.path.lexists(self.path / name) and not self._is_ours(name):
                known = name in self._previous.get("files", {})
                reason = "was changed after revmgmt wrote it" if known else "was not written by revmgmt"
                raise InputError(f"{reason}, and will not be overwritten", _ELSEWHERE, file=str(self.path / name))

    def stage(self, name: str) -> Path:
        self.reserve(name)
        return self.path / _STAGING / name

    def commit(self, inputs: Any, result: Any = None, seed: int | None = None) -> list[str]:
        """Put the staged files in place, and remove those of this command's last run that were not written again."""
        self.lap("write")
        staging, old = self.path / _STAGING, self._previous
        files = {file.name: {"sha256": _digest(file), "command": self.command} for file in sorted(staging.iterdir())}
        written = list(files)
        self.reserve(*written)
        left = {
            name: entry for name, entry in old.get("files", {}).items() if name not in files and self._is_ours(name)
        }
        stale = [name for name, entry in left.items() if entry.get("command") == self.command]
        earlier = old.get("earlier", {}) | ({old["command"]: _without(old, "files", "earlier")} if old else {})
        manifest = {
            "tool": "revmgmt",
            "format_version": FORMAT_VERSION,
            "command": self.command,
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
            "input": inputs,
            "seed": seed,
            "result": result,
            "versions": _versions(),
            "timings": self._timings | {"total": round(time.perf_counter() - self._started, 6)},
            "files": files | _without(left, *stale),
            "earlier": _without(earlier, self.command),
        }
        draft = staging / "manifest.draft"
        draft.write_text(json.dumps(manifest, indent=1, ensure_ascii=True, default=str) + "\n")
        for file in staging.iterdir():
            with file.open("rb+") as handle:
                os.fsync(handle.fileno())
        draft.replace(staging / MANIFEST)
        _finish(self.path)
        return written

    def _is_ours(self, name: str) -> bool:
        return is_unchanged(self.path, name, self._previous.get("files", {}))


@contextmanager
def open_results(path: Path, command: str) -> Iterator[ResultsFolder]:
    """The folder, made if need be. If the block fails, what was there before is left as it was."""
    created = [folder for folder in (path, *path.parents) if not os.path.lexists(folder)]
    with ExitStack() as stack:
        try:
            path.mkdir(parents=True, exist_ok=True)
            stack.enter_context(_locked(path))
            stack.callback(_clean_up, path, created)
            _finish(path)
            (path / _STAGING).mkdir()
        except OSError as error:
            if error.errno == errno.ENOSPC:
                raise _write_error(path, error) from None
            reason = f"cannot be used as a results folder ({(error.strerror or str(error)).lower()})"
            raise InputError(reason, "Choose another with --out.", file=str(path)) from None
        try:
            yield ResultsFolder(path, command)
        except OSError as error:
            raise _write_error(path, error) from None


def read_manifest(folder: Path) -> dict[str, Any]:
    """The folder's manifest; empty if it has none."""
    file = folder / MANIFEST
    if not os.path.lexists(file):
        return {}
    try:
        manifest = json.loads(file.read_bytes())
        ours = manifest["tool"] == "revmgmt" and isinstance(manifest["files"], dict) and manifest["command"]
        version = int(manifest["format_version"])
    except (OSError, ValueError, KeyError, TypeError):
        ours = False
    if not ours:
        raise InputError("was not written by revmgmt, and will not be overwritten", _ELSEWHERE, file=str(file))
    if version > FORMAT_VERSION:
        raise InputError(f"is in format {version}, from a later revmgmt", "Upgrade revmgmt.", file=str(file))
    return dict(manifest)


def _write_error(path: Path, error: OSError) -> ComputationError:
    reason = os.strerror(error.errno).lower() if error.errno else str(error)
    full = error.errno in (errno.ENOSPC, errno.EDQUOT)
    fix = "Free some space" if full else "Close any program that has it open, check that you may write to it,"
    return ComputationError(f"Could not write to {path}: {reason}. The earlier results are whole. {fix} and run again.")


def _finish(path: Path) -> None:
    """Move a complete set of staged files into place, or discard an incomplete one."""
    staging = path / _STAGING
    if (staging / MANIFEST).exists():
        old, new = read_manifest(path).get("files", {}), read_manifest(staging)["files"]
        names = sorted(
            (file.name for file in staging.iterdir() if file.is_file()), key=lambda name: (name == MANIFEST, name)
        )
        ours = {name for name in old if is_unchanged(path, name, old)}
        for name in (name for name in names[:-1] if os.path.lexists(path / name) and name not in ours):
            raise InputError(
                "was changed after revmgmt wrote it, and will not be overwritten", _ELSEWHERE, file=str(path / name)
            )
        _swap(path, [*sorted(ours - set(new)), *names])
    shutil.rmtree(staging, ignore_errors=True)


def _swap(path: Path, names: list[str]) -> None:
    """Replace these files with the staged ones, and remove those that have none. If one fails, put all back."""
    staging, kept = path / _STAGING, path / _STAGING / "before"
    shutil.rmtree(kept, ignore_errors=True)
    kept.mkdir()
    for done, name in enumerate(names):
        try:
            if (path / name).exists():
                try:
                    os.link(path / name, kept / name)
                except OSError:
                    shutil.copy2(path / name, kept / name)
            _put(staging / name, path / name)
        except OSError as error:
            for earlier in names[:done]:
                with suppress(OSError):
                    _put(kept / earlier, path / earlier)
            shutil.rmtree(staging, ignore_errors=True)
            raise _write_error(path / name, error) from None


def _put(source: Path, target: Path) -> None:
    """Make the target what the source is, which may be absent."""
    if source.exists():
        source.replace(target)
    else:
        target.unlink()


def is_unchanged(folder: Path, name: str, files: dict[str, Any]) -> bool:
    entry, file = files.get(name), folder / name
    return bool(entry and Path(name).name == name and file.is_file() and _digest(file) == entry.get("sha256"))


def _clean_up(path: Path, created: list[Path]) -> None:
    """A complete set of staged files that Ctrl-C cut off is still put in place, or else left for the next run."""
    with suppress(OSError, InputError, ComputationError):
        _finish(path)
        for folder in created:
            folder.rmdir()


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """An operating-system lock, which a killed process cannot leave behind."""
    if sys.platform == "win32":
        import msvcrt

        handle = os.open(path / ".revmgmt-lock", os.O_CREAT | os.O_RDWR | os.O_TEMPORARY)
    else:
        import fcntl

        handle = os.open(path, os.O_RDONLY)
    try:
        try:
            if sys.platform == "win32":
                msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
            else:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            fix = "Wait for it, or choose another folder with --out."
            raise InputError("is in use by another run", fix, file=str(path)) from None
        yield
    finally:
        os.close(handle)


def _digest(file: Path) -> str:
    with file.open("rb") as handle:
        return hashlib.file_digest(handle, "sha256").hexdigest()


def _without(mapping: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in mapping.items() if key not in keys}


def _versions() -> dict[str, str]:
    loaded: dict[str, str] = {
        name: sys.modules[name].__version__ for name in ("numpy", "numba", "pandas", "scipy") if name in sys.modules
    }
    return {"revmgmt": revmgmt.__version__, "python": platform.python_version(), **loaded}
