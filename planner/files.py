"""Write files safely: checked first, never over an input, and whole or not at all."""

import os
import secrets
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from lotcycle.data.errors import InputError, listing


def check_target(
    path: str | os.PathLike[str], suffixes: Collection[str], source: Path | None = None
) -> Path:
    """The path, if a file of one of these kinds can be written there."""
    target = Path(path).expanduser()
    try:
        fault = _fault(target, suffixes, source)
    except OSError as error:
        fault = f"it cannot be written ({error.strerror}). Choose another name."
    if fault:
        raise InputError(f"{path}: {fault}")
    return target


def _fault(target: Path, suffixes: Collection[str], source: Path | None) -> str | None:
    if target.suffix.lower() not in suffixes:
        return f"the name must end in {listing(suffixes, joint='or')}."
    if target.exists() and not target.is_file():
        return "it is a folder, or no ordinary file. Choose another name."
    if not target.parent.is_dir():
        return f"there is no folder {target.parent}. Make it, or choose another."
    if source and source.exists() and target.exists() and target.samefile(source):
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
        raise InputError(
            f"{target}: it could not be written ({error.strerror}). If it is open in another "
            "program, close it."
        ) from None
    finally:
        draft.unlink(missing_ok=True)


def write_text(target: Path, text: str, encoding: str = "utf-8") -> None:
    with writing(target) as draft:
        draft.write_text(text, encoding=encoding, errors="replace", newline="")
