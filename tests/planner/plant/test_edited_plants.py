"""A saved plant is checked as strictly as a saved plan: no single edit passes for the truth."""

import copy
import json
import re
from datetime import datetime, timedelta

import pytest
from tables import HERE

import lotcycle
from lotcycle import InputError
from lotcycle.plans.saving import FORMATS

RELEASED = sorted((HERE / "released" / "format-2").glob("plant-*.json"))
GONE = object()
# Nothing else in a plant follows from these, so another value of the same type is as true. More
# weeks may show no new shortage, and a kind that was not taken has no plan to check its cost by.
FREE = re.compile(
    r"(warnings|notes)(\..*)?|working_time\.(weeks|closed.*|start)"
    r"|lines\.\d\.(reason|cut_short|running|costs_by_kind\..*)"
)


def places(value, path=()):
    """The path of each field, and of the first and last entry of each list."""
    if isinstance(value, dict):
        keys = list(value)
    else:
        keys = sorted({0, len(value) - 1}) if isinstance(value, list) and value else []
    for key in keys:
        yield (*path, key), value[key]
        if key != "plan":
            yield from places(value[key], (*path, key))


def edits_of(value):
    yield from (each for each in (GONE, None, "x", -1, [], {}, [7]) if each != value)
    if isinstance(value, bool):
        yield not value
    elif isinstance(value, int | float):
        yield from (value * 2 + 1, float("nan"))
    elif isinstance(value, str) and re.match(r"\d{4}-.*T", value):
        yield from (
            (datetime.fromisoformat(value) + timedelta(hours=h)).isoformat() for h in (-30, 30)
        )
    elif isinstance(value, str):
        yield from {"week", "varying", "cycle", "Oat", "West", "Mon 06:00-09:00"} - {value}


def edited(document, path, value):
    changed = holder = copy.deepcopy(document)
    for key in path[:-1]:
        holder = holder[key]
    if value is GONE:
        del holder[path[-1]]
    else:
        holder[path[-1]] = value
    return changed


def opens(document, file):
    """Any error but a refusal fails the test, and so does a plant that cannot then be shown."""
    file.write_text(json.dumps(document))
    try:
        loaded = lotcycle.load_plan(file)
    except InputError:
        return False
    assert str(loaded)
    json.dumps(loaded.to_dict(), allow_nan=False)
    return True


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.stem)
def test_a_single_edit_is_refused_unless_nothing_follows_from_it(path, tmp_path):
    document, file = json.loads(path.read_text()), tmp_path / "edited.json"
    assert opens(document, file)
    unplanned = [at for at, line in enumerate(document["lines"]) if line["plan"] is None]
    accepted = [
        (where, "deleted" if value is GONE else value)
        for place, old in places(document)
        for value in edits_of(old)
        if opens(edited(document, place, value), file)
        if not FREE.fullmatch(where := ".".join(map(str, place)))
        if where != "format" or value not in FORMATS  # a later format holds an earlier one
        # A line with no plan has only its name, and the plant then has no cost to add up.
        if not (unplanned and re.fullmatch(rf"lines\.(\d|{unplanned[0]}\.line)", where))
    ]
    assert accepted == []


def test_an_edit_of_a_lines_plan_is_refused_if_it_is_in_a_plan_by_itself(tmp_path):
    document, file = json.loads(RELEASED[1].read_text()), tmp_path / "edited.json"
    plan = document["lines"][1]["plan"]
    for place, old in places(plan):
        for value in list(edits_of(old))[-2:]:
            if opens(edited(document, ("lines", 1, "plan", *place), value), file):
                assert opens(edited(plan, place, value), file), place


@pytest.mark.parametrize("name", ["kind-wheel", "time-unit-week", "raw-order"])
def test_the_command_refuses_an_edited_plant(run, name):
    ran = run("report", HERE / "files" / "faults" / f"saved-{name}.json")
    assert (ran.status, "damaged or was edited" in ran.err) == (2, True)
