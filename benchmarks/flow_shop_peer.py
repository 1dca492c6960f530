"""Print the makespan that PyJobShop finds for one flow shop, with CP-SAT on all cores.

python benchmarks/flow_shop_peer.py FILE SECONDS
"""

import sys
from itertools import pairwise, permutations
from pathlib import Path

import numpy as np
from pyjobshop import Model


def main(path: str, seconds: str) -> None:
    jobs, stages, *figures = map(int, Path(path).read_text().split())
    runs, setups = np.split(np.array(figures), [jobs * stages])
    runs, setups = runs.reshape(jobs, stages).tolist(), setups.reshape(stages, jobs, jobs).tolist()
    model = Model()
    machines, tasks = [model.add_machine() for _ in range(stages)], []
    for durations in runs:
        job = model.add_job()
        tasks.append([model.add_task(job) for _ in machines])
        for task, machine, duration in zip(tasks[-1], machines, durations, strict=True):
            model.add_mode(task, machine, duration)
        for earlier, later in pairwise(tasks[-1]):
            model.add_end_before_start(earlier, later)
    for stage, machine in enumerate(machines):
        for one, other in permutations(range(jobs), 2):
            hours = setups[stage][one][other]
            model.add_setup_time(machine, tasks[one][stage], tasks[other][stage], hours)
    for earlier, later in pairwise(machines):
        model.add_same_sequence(earlier, later)
    print(model.solve(time_limit=float(seconds), display=False).objective)


if __name__ == "__main__":
    main(*sys.argv[1:])
