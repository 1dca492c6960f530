"""Nothing leaves the released surface: names, keywords, flags, JSON fields and exit statuses.

`python tests/test_promises.py` adds what is new to the record, and never takes anything out.
"""

import inspect
from pathlib import Path

import pandas as pd
import typer

import lotcycle
from lotcycle.cli import commands
from lotcycle.data.options.declared import PlantOptions, ReadOptions

RECORD = Path(__file__).parent / "released" / "surface.txt"


def parameters(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind == each.VAR_KEYWORD:
            is_for_plants = name in ("plan_plant", "compare", "evaluate", "Workspace.set")
            options = PlantOptions if is_for_plants else ReadOptions
            yield from (f"{name}({keyword}=None)" for keyword in options.__annotations__)
        elif each.name != "self":
            default = "" if each.default is each.empty else f"={each.default!r}"
            position = "" if each.kind == each.KEYWORD_ONLY else f" at {place}"
            yield f"{name}({each.name}{default}){position}"


def attributes(name, example):
    for attribute in dir(example):
        if not attribute.startswith("_"):
            yield f"{name}.{attribute}"
            if inspect.ismethod(value := getattr(example, attribute)):
                yield from parameters(f"{name}.{attribute}", value)


def fields(name, document):
    for key, value in document.items():
        yield f"{name}: {key}"
        first = value[0] if isinstance(value, list) and value else value
        if isinstance(first, dict):
            yield from fields(f"{name}: {key}", first)


def examples():
    table = lotcycle.generate("plain", 2).table.assign(on_hand=0, safety_stock=9)
    orders = [{"product": table["product"][0], "start": "2027-01-03", "quantity": 9}]
    return {
        "evaluation": lotcycle.evaluate(table, "orders", orders, kind="cycle", start="2027-01-04"),
        "lot": lotcycle.plan_lots("paper-table1", solver="hooke-jeeves"),
        "cycle": lotcycle.plan_cycle("paper-table3", cycle_time=0.3, solver="sweep"),
        "wheel": lotcycle.plan_wheel(lotcycle.generate("limits", 8), solver="rounding"),
        "sequenced cycle": lotcycle.plan_cycle(lotcycle.generate("matrix", 4)),
        "varying wheel": lotcycle.plan_wheel(lotcycle.generate("matrix", 3), time_limit=0.5),
        "plant": lotcycle.plan_plant(table, kind="cycle", start="2027-01-04"),
        "plant with stages": lotcycle.plan_plant("stages", kind="cycle", weeks=1, steps=2_000),
        "compare": lotcycle.compare("paper-table1", "lot"),
    }


def surface():
    for name in lotcycle.__all__:
        yield f"lotcycle.{name}"
        if inspect.isfunction(function := getattr(lotcycle, name)):
            yield from parameters(name, function)
    made = examples()
    for name, example in made.items():
        yield from attributes(type(example).__name__, example)
        yield from fields(f"JSON of {name}", example.to_dict())
    # Only a plant that is short after its last week has the fields of `later_shortages`.
    due = pd.DataFrame({"product": ["P1"], "due": "2027-01-13", "quantity": 9_000})
    table = lotcycle.generate("plain", 2).table.assign(on_hand=300)
    short = lotcycle.plan_plant(
        table, customer_orders=due, kind="cycle", start="2027-01-04", weeks=1
    )
    yield from fields("JSON of plant", short.to_dict())
    workspace = lotcycle.Workspace()
    workspace.add(table)
    workspace.set(kind="cycle", start="2027-01-04", weeks=2, steps=500)
    promise = workspace.promise("P1", 50, "2027-01-13")
    yield from parameters("Workspace", lotcycle.Workspace)
    yield from attributes("Workspace", workspace)
    yield from attributes("Promise", promise)
    yield from fields("JSON of promise", promise.to_dict())
    yield from attributes("Plant.schedule", made["plant"].schedule)
    yield from attributes("Products", made["cycle"].inputs)
    yield from attributes("Replay", made["cycle"].replay(cycles=1))
    yield from attributes("Verdict", lotcycle.verify(made["cycle"]))
    for name, command in typer.main.get_command(commands.app).commands.items():
        for place, each in enumerate(command.params):
            flags = [flag for flag in each.opts if flag.startswith("-")]
            yield from (f"command {name} {flag}" for flag in flags or [f"argument {place}"])


def test_nothing_has_left_the_surface_and_all_of_it_is_recorded():
    now, recorded = set(surface()), set(RECORD.read_text().splitlines())
    assert sorted(recorded - now) == [], "released programs rely on these"
    assert sorted(now - recorded) == [], "run this file to record these"


def test_exit_statuses_keep_their_meanings(run):
    assert run("cycle", "paper-table3", "--solver", "sweep").status == 0
    assert run("cycle", "paper-table3", "--cycle-time", "1 day").status == 1
    assert run("cycle", "missing.csv").status == 2
    statuses = lotcycle.cli.statuses
    assert (statuses.DISAGREEMENT, statuses.MACHINE, statuses.OWN_FAULT) == (3, 4, 5)
    assert (statuses.INTERRUPTED, statuses.CLOSED_PIPE) == (130, 141)


def test_errors_keep_their_base_classes():
    assert issubclass(lotcycle.InputError, ValueError)
    assert not issubclass(lotcycle.NoPlanError, ValueError)


if __name__ == "__main__":
    known = RECORD.read_text().splitlines() if RECORD.exists() else []
    RECORD.write_text("\n".join(sorted({*known, *surface()})) + "\n")
