"""Write files safely: checked first, never over an input, and all of them whole or none at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from lotcycle.data.errors import DiskError, InputError, listing

# Any other failure to write is cured by another name, or by closing the file elsewhere.
_MACHINE_FAULTS = (
    errno.EDQUOT,
    errno.EFBIG,
    errno.EIO,
    errno.EMFILE,
    errno.ENFILE,
    errno.ENOMEM,
    errno.ENOSPC,
)


def write_error(path: str | os.PathLike[str], error: OSError, fix: str) -> InputError:
    """The error for a failed write. `fix` is the advice if the machine is not at fault."""
    fault = f"{path}: it could not be written ({error.strerror})."
    if error.errno in _MACHINE_FAULTS:
        return DiskError(f"{fault} Check the disk's free space and the system's limits.")
    return InputError(f"{fault} {fix}")


def check_target(
    path: str | os.PathLike[str], suffixes: Collection[str], *sources: Path | None
) -> Path:
    """The path, if a file of one of these kinds can be written there."""
    target = Path(path).expanduser()
    try:
        fault = _fault(target, suffixes, sources)
    except OSError as error:
        raise write_error(path, error, "Choose another name.") from None
    if fault:
        raise InputError(f"{path}: {fault}")
    return target


def _fault(target: Path, suffixes: Collection[str], sources: Iterable[Path | None]) -> str | None:
    if target.suffix.lower() not in suffixes:
        return f"the name must end in {listing(suffixes, joint='or')}."
    if target.exists() and not target.is_file():
        return "it is a folder, or no ordinary file. Choose another name."
    if not target.parent.is_dir():
        return f"there is no folder {target.parent}. Make it, or choose another."
    if target.exists() and any(
        each and each.exists() and target.samefile(each) for each in sources
    ):
        return "it is the input file, which is never overwritten. Choose another name."
    if target.exists() and not os.access(target, os.W_OK):
        return "it is read-only. Choose another name."
    trial = _beside(target.resolve())
    trial.touch()
    trial.unlink()
    return None


def _beside(target: Path) -> Path:
    return target.with_name(f".lotcycle-{secrets.token_hex(6)}{target.suffix.lower()}")


@dataclass
class Replacement:
    target: Path  # as the user named it
    final: Path  # through any link
    draft: Path
    backup: Path
    is_in_place: bool = False


_PENDING = ContextVar[list[Replacement] | None]("files to replace together", default=None)


@contextmanager
def all_or_none() -> Iterator[list[Replacement]]:
    """The files that are written inside take their places at the end, or else none does."""
    if (outer := _PENDING.get()) is not None:
        yield outer
        return
    files: list[Replacement] = []
    token = _PENDING.set(files)
    try:
        yield files
        _replace(files)
    finally:
        _PENDING.reset(token)
        for leftover in (path for file in files for path in (file.draft, file.backup)):
            with suppress(OSError):  # it has been moved, or the disk has failed
                leftover.unlink()


def _replace(files: list[Replacement]) -> None:
    for file in files:
        with _blaming(file.target):
            if file.final.exists():
                file.draft.chmod(file.final.stat().st_mode)
                try:
                    file.backup.hardlink_to(file.final)
                except OSError:  # some disks have no links
                    shutil.copy2(file.final, file.backup)
    try:
        for file in files:
            file.is_in_place = True  # beforehand, as Ctrl-C may come at any moment
            with _blaming(file.target):
                file.draft.replace(file.final)
    except BaseException:
        for file in reversed(files):
            with suppress(OSError):
                _put_back(file)
                file.is_in_place = False
        raise


def _put_back(file: Replacement) -> None:
    if not file.is_in_place or file.draft.exists():
        return
    if file.backup.exists():
        file.backup.replace(file.final)
    else:
        file.final.unlink(missing_ok=True)


@contextmanager
def _blaming(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise write_error(target, error, "If it is open in another program, close it.") from None


@contextmanager
def writing(target: Path) -> Iterator[Path]:
    """A path to write to, which takes the target's place only once it is complete."""
    final = target.resolve()
    with all_or_none() as files, _blaming(target):
        files.append(Replacement(target, final, _beside(final), _beside(final)))
        yield files[-1].draft


def write_text(target: Path, text: str, encoding: str = "utf-8") -> None:
    with writing(target) as draft:
        draft.write_text(text, encoding=encoding, errors="replace", newline="")


def keep_a_copy(original: Path, target: Path, label: str) -> None:
    """If `target` is about to replace `original`, copy that to its name with `label` added."""
    if not (original.exists() and target.exists() and target.samefile(original)):
        return
    content = original.read_bytes()
    taken = {file.final for file in _PENDING.get() or ()}
    for number in count(1):
        copy = original.with_stem(f"{original.stem}-{label}{f'-{number}' * (number > 1)}")
        if copy.resolve() in taken:
            continue
        if not copy.exists():
            with writing(copy) as draft:
                draft.write_bytes(content)
            return
        if copy.is_file() and copy.read_bytes() == content:
            return
