"""Set the search against the enumeration of tiny lines, and against a check of random plants.

The tests take a few seeds, and `benchmarks/floor_rules.py` many.
"""

from dataclasses import dataclass
from datetime import timedelta
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory

import tiny_floors
from invented_plants import WEEK, first_monday, second_monday, with_floor_rules
from minute_check import MinuteCheck
from plant_trials import plan

import lotcycle


@dataclass(frozen=True)
class TinyResult:
    rules: tuple[str, ...]
    least: float  # by the enumeration, or infinite if every plan is short
    found: float  # with the penalties
    is_short: bool
    bound: float | None
    broken_rules: set[str]

    @property
    def excess(self):
        return self.found / self.least - 1 if self.least < inf else 0.0


def tiny_trial(seed):
    line = tiny_floors.tiny_line(seed)
    plant = lotcycle.plan_plant(tiny_floors.tables_of(line), start=tiny_floors.START, weeks=1)
    schedule = plant.schedule
    least = tiny_floors.least_cost(line, (schedule.until - tiny_floors.START) / timedelta(hours=1))
    total, is_short = schedule.cost + schedule.penalty, schedule.parts["shortages"] > 0
    return TinyResult(line.rules, least, total, is_short, schedule.bound, {*plant.violations.rule})


def floor_trial(seed, keep_in=None):
    """The faults of a random plant's two Mondays. It is None if its rules are refused, by name."""
    with TemporaryDirectory() as temporary:
        folder, plant = Path(keep_in or temporary), with_floor_rules(seed, first_monday(seed))
        try:
            planned = plan(plant, folder / "first")
        except lotcycle.InputError as error:
            if "Change one of the" in str(error):
                return None
            raise
        check = MinuteCheck(plant, planned.to_dict())
        faults = [f"first Monday: {fault}" for fault in _faults(check, planned, folder / "first")]
        stocks = {
            product.name: check.stock_before(product, plant.start + WEEK)
            for product in plant.products
        }
        plant = second_monday(seed, plant, stocks)
        planned = plan(plant, folder / "second", folder / "first" / "plan.json")
        check = MinuteCheck(plant, planned.to_dict(), before=check)
        faults += [
            f"second Monday: {fault}" for fault in _faults(check, planned, folder / "second")
        ]
    return faults


def _faults(check, planned, folder):
    yield from check.faults()
    planned.save(folder / "plan.json")
    if lotcycle.load_plan(folder / "plan.json").to_dict() != planned.to_dict():
        yield "it does not load as it was saved"
