"""What the commands do with a workspace."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import lotcycle
from lotcycle.cli import options as opt
from lotcycle.cli import output
from lotcycle.cli.statuses import NO_PLAN
from lotcycle.data.errors import InputError
from lotcycle.plans.saving import to_json
from lotcycle.reports.terminal import sentences
from lotcycle.reports.wording import printable

if TYPE_CHECKING:
    from lotcycle.plant.plant import Plant


def _existing(path: Path) -> "lotcycle.Workspace":
    if not path.expanduser().exists():
        raise InputError(f"{path}: there is no such workspace. Make it with lotcycle plant FILE...")
    return lotcycle.Workspace(path)


def plan_in_workspace(path: Path, files: Sequence[str], options: Mapping[str, Any]) -> "Plant":
    if files and not path.expanduser().exists():
        output.tell(printable(f"{path} is a new workspace."))
    workspace = lotcycle.Workspace(path) if files else _existing(path)
    if "-" in files:
        raise InputError("A workspace keeps files, and not standard input. Give a file's path.")
    for text in workspace._give(files, options):
        output.tell(printable(text))
    last = workspace.plant
    if last and "start" not in options and workspace._has_fresh_stock:
        workspace.next_week()
        start = last._details.working_time and last._details.working_time.start
        output.tell(f"The stock is fresh, so this is the next week. To stay, give --start {start}.")
    with output.plant_progress() as progress:
        planned = workspace.plan(progress=progress)
    for question in workspace.questions[: len(workspace.questions) - len(planned.questions)]:
        output.tell(printable(f"Question on {question['table']}: {question['text']}"))
        output.tell(printable(f"For them to add up, give --answer {question['id']}=adds."))
    return planned


def promise(
    workspace: Annotated[Path, Argument(metavar="PLANT.lotcycle", readable=False)],
    product: Annotated[str, Argument(metavar="PRODUCT")],
    quantity: Annotated[float, Argument(metavar="QUANTITY")],
    due: Annotated[str, Argument(metavar="DUE", help="A date alone is the start of that day.")],
    accept: Annotated[
        bool, Option("--accept", help="If it can be promised, add it to the plant and its plan.")
    ] = False,
    json: opt.Json = False,
) -> None:
    """Say whether so much more can be had by then, with nothing else made late."""
    answer = _existing(workspace).promise(product, quantity, due)
    if accept and answer.ok:
        answer.accept()
    if json:
        print(to_json(answer.to_dict()), end="")
    else:
        print(*sentences(printable(str(answer))), sep="\n")
    if accept:
        output.tell("It is accepted." if answer.ok else "Nothing was changed.")
        sys.exit(0 if answer.ok else NO_PLAN)
