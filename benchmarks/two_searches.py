"""The search in clock time against the one in working hours, on plants with no rule of the floor.

python benchmarks/two_searches.py [FOLDER]

FOLDER holds the .psp files of CSPLib's pigment problems, of which the larger ones are added.
"""

import sys
from math import inf
from pathlib import Path
from time import perf_counter

import numpy as np
import pigment

from lotcycle.data.plant_generator import START, filling_line, routed_plant
from lotcycle.data.reading import read_plant
from lotcycle.plant.orders.search import best_orders
from lotcycle.plant.planning import plan_wheels, prepare_search
from lotcycle.solvers.dated.search import SearchSettings
from lotcycle.solvers.kernels import Kernel, load
from lotcycle.solvers.solution import Clock

SEEDS = (11, 12, 13)


def excess_and_time(options: dict) -> tuple[float, float]:
    """Of the search in clock time, each as a ratio to the other's. The costs are the replay's."""
    reading = read_plant(options.pop("workbook"), **{"start": START} | options)
    tasks = prepare_search(plan_wheels(reading, lambda *_: None)[0], reading, None).tasks
    costs, seconds = [], []
    for in_clock_time in (False, True):
        settings, start = SearchSettings(cores=2, in_clock_time=in_clock_time), perf_counter()
        costs.append(sum(best_orders(task, settings, Clock(inf))[0].replay.total for task in tasks))
        seconds.append(perf_counter() - start)
    return costs[1] / costs[0] - 1, seconds[1] / seconds[0]


def main() -> None:
    families = {
        "filling line, 12 products, 75% load": [filling_line(12, 0.75, seed) for seed in SEEDS],
        "filling line, 12 products, 90% load": [filling_line(12, 0.9, seed) for seed in SEEDS],
        "filling line, 50 products, 70% load": [filling_line(50, 0.7, seed) for seed in SEEDS],
        "routes, 30 products on 3 lines": [routed_plant(30, 3, seed) for seed in SEEDS],
    }
    for folder in sys.argv[1:]:
        files = sorted(Path(folder).glob("PSP_*_[12].psp"))
        plants = (pigment.as_plant(*pigment.read(file)[:3]) for file in files)
        families["pigment, 100 to 200 periods"] = [{"workbook": own} | rest for own, rest in plants]
    print("| Plants | Cost: mean | worst | Time |\n| --- | ---: | ---: | ---: |")
    for name, plants in families.items():
        excess, ratios = zip(*map(excess_and_time, plants), strict=True)
        cells = f"{np.mean(excess):+.2%}", f"{max(excess):+.2%}", f"×{np.mean(ratios):.2f}"
        print(f"| {name} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    load([Kernel.WORKING_HOURS, Kernel.CLOCK_TIME])
    main()
