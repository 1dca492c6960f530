"""Lines that are annealed on several cores, and orders that are decoded with no compiler."""

from dataclasses import astuple, replace
from math import inf

import numpy as np
import pytest

from lotcycle.data.plant_generator import START, routed_plant
from lotcycle.data.reading import read_plant
from lotcycle.plant.orders.dates import replay_of
from lotcycle.plant.orders.search import first_orders, settings_for
from lotcycle.plant.planning import plan_wheels, prepare_search
from lotcycle.solvers import compiling
from lotcycle.solvers.dated import search
from lotcycle.solvers.solution import Clock


def task_of(workbook, **options):
    reading = read_plant(workbook, **options | {"start": START, "weeks": 3, "kind": "cycle"})
    wheels, _ = plan_wheels(reading, lambda *_: None, is_final=False)
    return prepare_search(wheels, reading, None).tasks[0], reading.options


@pytest.mark.parametrize("in_clock_time", [False, True])
def test_lines_that_are_shared_out_give_the_same_valid_orders_on_any_cores(
    monkeypatch, in_clock_time
):
    monkeypatch.setattr(search, "_LONG_LIST_RUNS", 0)
    task, options = task_of(**routed_plant(40, 4, 1, in_families=True))
    settings = replace(settings_for(task, options, 1), steps=40_000, in_clock_time=in_clock_time)
    settings = replace(settings, keeps_wheel_sequence=False)
    one, two = (search.solve(task.problem, replace(settings, cores=n), Clock(inf)) for n in (1, 2))
    replay = replay_of(task, two.runs)
    assert one.cost == two.cost == pytest.approx(replay.total, rel=1e-4)
    assert (replay.violations, replay.is_short) == ([], False)
    assert two.cost < 0.98 * search.first_solution(task.problem, settings).cost
    homes = [
        line.shares[runs.route] for line, runs in zip(task.problem.lines, two.runs, strict=True)
    ]
    assert not np.concatenate(homes).all()


@pytest.mark.parametrize(
    "plant", [{"workbook": "plant"}, {"workbook": "stages"}, routed_plant(9, 2, 1)]
)
def test_plain_python_decodes_the_same_first_orders_as_the_compiled_code(monkeypatch, plant):
    task, options = task_of(**plant)
    compiled = first_orders(task, options).replay
    monkeypatch.setattr(compiling.EntryPoint, "is_ready", lambda *_: False)
    monkeypatch.setattr(compiling.CPUDispatcher, "__call__", None)
    with compiling.without_compiling():
        plain = first_orders(task, options).replay
    assert [*map(astuple, plain.schedule.orders)] == [*map(astuple, compiled.schedule.orders)]
    assert plain.schedule.orders
