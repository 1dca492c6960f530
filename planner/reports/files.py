"""Write files safely: checked first, never over an input, and whole or not at all."""

import errno
import os
import secrets
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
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


@contextmanager
def writing(target: Path) -> Iterator[Path]:
    """A path to write to, which takes the target's place only once it is complete."""
    final = target.resolve()  # through a link, to the file that it stands for
    draft = _beside(final)
    try:
        yield draft
        if final.exists():
            draft.chmod(final.stat().st_mode)
        draft.replace(final)
    except OSError as error:
        raise write_error(target, error, "If it is open in another program, close it.") from None
    finally:
        with suppress(OSError):  # it has taken the target's place, or the disk has failed
            draft.unlink()


def write_text(target: Path, text: str, encoding: str = "utf-8") -> None:
    with writing(target) as draft:
        draft.write_text(text, encoding=encoding, errors="replace", newline="")


def keep_a_copy(original: Path, target: Path, label: str) -> None:
    """If `target` is about to replace `original`, copy that to its name with `label` added."""
    if not (original.exists() and target.exists() and target.samefile(original)):
        return
    content = original.read_bytes()
    for number in count(1):
        copy = original.with_stem(f"{original.stem}-{label}{f'-{number}' * (number > 1)}")
        if not copy.exists():
            with writing(copy) as draft:
                draft.write_bytes(content)
        if copy.is_file() and copy.read_bytes() == content:
            return
