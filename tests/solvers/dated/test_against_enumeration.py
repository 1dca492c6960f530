"""The search on tiny lines, against every schedule that they have."""

from datetime import datetime

import numpy as np
import pytest
from tables import seeds
from tiny_lines import MONDAY, TinyLine
from tiny_plants import TinyPlant

import lotcycle

pytestmark = pytest.mark.usefixtures("no_bound")


def planned(seed):
    """Limits may leave a random line with no wheel, and then another is taken."""
    line = TinyLine.random(seed)
    plant = lotcycle.plan_plant(**line.options(), kind="cycle", sequence="free")
    return planned(seed + 1_000) if plant.reasons else (line, plant)


@pytest.mark.parametrize("seed", seeds(30, 200))
def test_the_search_finds_the_least_cost_and_no_shortage_that_can_be_avoided(seed):
    line, plant = planned(seed)
    schedule = plant.to_dict()["schedule"]
    weeks = (datetime.fromisoformat(schedule["until"]) - MONDAY).days // 7
    wheel = [int(name[1:]) for name in plant.plans[None].runs["product"]]
    if (least := line.least_cost(weeks, wheel, may_be_short=False)) < np.inf:
        assert (schedule["penalty"], len(plant.shortages)) == (0, 0)
        assert least * (1 - 1e-6) <= schedule["cost"] <= least * 1.005
    else:
        least = line.least_cost(weeks, wheel, may_be_short=True)
        assert schedule["penalty"] > 0
        # A late run may gain a little by starting off the hour.
        assert least * 0.99 <= schedule["cost"] + schedule["penalty"] <= least * 1.005


@pytest.mark.parametrize("seed", seeds(10, 30))
def test_on_two_lines_the_search_finds_the_least_cost(seed):
    while (least := (tiny := TinyPlant.random(seed)).least_cost()) == np.inf:
        seed += 1_000
    plant = lotcycle.plan_plant(**tiny.options(), kind="cycle", sequence="free")
    schedule = plant.to_dict()["schedule"]
    assert (schedule["penalty"], len(plant.shortages)) == (0, 0)
    assert least * (1 - 1e-6) <= schedule["cost"] <= least * 1.005
