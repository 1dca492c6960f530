"""Work stops with the clock. These count work, and never time it."""

import numpy as np
import pytest

import lotcycle
from lotcycle.plans import what_if
from lotcycle.solvers import solution
from lotcycle.solvers.wheel import packing, rounding, search


def full_line(size):
    table = lotcycle.generate("wheel-85", size).table
    return table.assign(demand=table.demand * 0.99 / 0.85)


def test_packing_stops_in_mid_repair(monkeypatch):
    moves, move = [], packing.Packing._move
    monkeypatch.setattr(packing.Packing, "_move", lambda *given: moves.append(move(*given)))
    monkeypatch.setattr(solution.Clock, "left", property(lambda _: 0.0 if len(moves) > 4 else 5.0))
    assert lotcycle.plan_wheel(full_line(300), solver="rounding").replay(cycles=1).ok
    assert len(moves) == 5


def test_no_milp_is_built_that_the_time_left_would_not_cover(monkeypatch):
    monkeypatch.setattr(search, "packing_model", pytest.fail)
    monkeypatch.setattr(rounding, "_periods", lambda problem, ceiling: np.array([]))
    plan = lotcycle.plan_wheel(full_line(2000), time_limit=0.5)
    assert (plan.status, plan.nodes) == ("feasible", 0)
    assert plan.capacity_bound <= plan.bound


def test_a_report_marks_what_it_left_unproved(monkeypatch, tmp_path):
    plan = lotcycle.plan_wheel("bomberger")
    monkeypatch.setattr(what_if, "_SECONDS", 1e-9)
    plan.save(tmp_path / "plan.html")
    text = (tmp_path / "plan.html").read_text().partition("<script")[0]
    assert text.count("(not proved)") == 8  # two more would overload the line
    assert "a cheaper plan may exist" in text
