"""What goes to standard output, to standard error and to files."""

import logging
import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lotcycle.data.errors import InputError, listing
from lotcycle.data.options.values import OPTIONS
from lotcycle.plans.gaps import share
from lotcycle.plans.money import money
from lotcycle.plans.saving import to_json
from lotcycle.plant import PlantProgress
from lotcycle.reports import SUFFIXES
from lotcycle.reports.files import Replacement, all_or_none, check_target
from lotcycle.reports.numerals import percent
from lotcycle.reports.terminal import wrap
from lotcycle.reports.wording import printable
from lotcycle.solvers.kernels import COMPILING
from lotcycle.solvers.solution import Progress

if TYPE_CHECKING:
    from lotcycle.plan import Plan
    from lotcycle.plant.plant import Plant
    from lotcycle.studies.comparison import Comparison
    from lotcycle.studies.sensitivity.study import Sensitivity


def tell(message: str) -> None:
    """To standard error. It is wrapped for a person, and left whole for a log."""
    for line in message.split("\n"):
        lead = "  - " if line.startswith("  - ") else ""
        lines = wrap(line.removeprefix(lead), lead) if sys.stderr.isatty() else [line]
        with suppress(OSError):  # a log that cannot be written must not cost the plan
            print(*lines, sep="\n", file=sys.stderr)


def log_to_standard_error() -> None:
    """Pyomo logs to standard output unless the program has a handler of its own."""
    handler = logging.StreamHandler()
    # It also logs these two as errors in the model, before it passes them on.
    handler.addFilter(lambda _: not isinstance(sys.exception(), KeyboardInterrupt | MemoryError))
    logging.basicConfig(format="%(levelname)s: %(message)s", handlers=[handler])
    logging.getLogger("lotcycle").setLevel(logging.INFO)  # it says when it compiles


def check_targets(
    paths: list[Path] | None,
    *given: str | Path,
    suffixes: Collection[str] = SUFFIXES,
    **reading: Any,
) -> list[Path]:
    """Before any solving, so that a slip in a name costs no time."""
    named = (reading.get(key) or () for key, each in OPTIONS.items() if each.entry == "files")
    sources = [Path(each).expanduser() for each in chain(given, *named)]
    return [check_target(path, suffixes, *sources) for path in paths or ()]


def deliver(
    outcome: "Plan | Plant | Comparison | Sensitivity",
    warnings: Iterable[str],
    as_json: bool,
    targets: list[Path],
    full: bool = False,
) -> None:
    for warning in warnings:
        tell(f"Warning: {warning}")

    def show(heading: str = "") -> None:
        if as_json:
            print(to_json(outcome.to_dict()), end="", flush=True)
        else:
            summary = outcome.summary(full) if hasattr(outcome, "summary") else outcome
            print(f"{heading}{summary}", flush=True)

    files: list[Replacement] = []
    try:
        with all_or_none() as files:
            for target in targets:
                outcome.save(target)
    except BaseException as error:
        state = _what_was_saved(targets, files)
        if isinstance(error, InputError):
            error.args = (f"{error} {state}",)
        else:
            tell(state)
        if isinstance(error, Exception):  # the plan is not lost with a file that was not written
            show(f"NOT SAVED. {state}\n\n")
        raise
    for target in targets:
        tell(f"Saved {target}")
    show()


def deliver_purchases(outcome: "Plan | Plant", target: Path | None) -> None:
    if target is None:
        return
    if not hasattr(outcome, "save_purchases"):
        raise InputError("Only the plan of a plant has purchases. Leave out --purchases-out.")
    outcome.save_purchases(target)
    tell(f"Saved {target}")


def _what_was_saved(targets: list[Path], files: list[Replacement]) -> str:
    """Some may be new after all, if the disk also failed to put the old ones back."""
    saved = [file.target for file in files if file.is_in_place]
    kept = listing((str(target) for target in targets if target not in saved), joint="or")
    if not saved:
        return f"Nothing was saved, and any earlier {kept} is unchanged."
    return f"Saved {listing(map(str, saved))}{f', but not {kept}' * bool(kept)}."


@contextmanager
def _status(bar: bool = False) -> Iterator[Callable[..., None]]:
    from rich import progress
    from rich.console import Console

    columns = [progress.SpinnerColumn(), progress.TextColumn("{task.description}", markup=False)]
    if bar:
        columns += [progress.BarColumn(), progress.MofNCompleteColumn()]
    # Drawn only when told to: a solver may have redirected the stream in between.
    with progress.Progress(
        *columns,
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
        disable=not sys.stderr.isatty(),
    ) as display:
        task = display.add_task("Solving", total=None)
        yield lambda **fields: display.update(task, refresh=True, **fields)


@contextmanager
def search_progress() -> Iterator[Progress | None]:
    """A line on the terminal with the best cost and the bound so far."""
    with _status() as update:

        def show(cost: float | None, bound: float) -> None:
            best = "no plan yet"
            if cost is not None:
                best = f"best {money(cost)}, gap {percent(share(cost - bound, cost))}"
            update(description=f"Bound {money(bound)}, {best}")

        yield show if sys.stderr.isatty() else None


@contextmanager
def campaign_progress() -> Iterator[Callable[[int, int], None]]:
    with _status(bar=True) as update:
        yield lambda done, total: update(completed=done, total=total)


@contextmanager
def plant_progress() -> Iterator[PlantProgress]:
    tell_once = cache(tell)
    with _status(bar=True) as update:

        def show(done: int, total: int, doing: str) -> None:
            if doing == COMPILING and not sys.stderr.isatty():
                tell_once(doing)  # a log should explain the wait too
            update(completed=done, total=total, description=printable(doing))

        yield show
