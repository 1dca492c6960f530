"""Kill a process that is taking steps, and see what its file then holds."""

import os
import signal
from multiprocessing import get_context
from random import Random
from time import sleep

import lotcycle

TABLE = """product,line,demand (units/week),production_rate (units/h),setup_time (h),setup_cost,\
holding_cost (per year),on_hand
Red,East,500,25,1,60,8,{}
Blue,East,400,25,1,60,8,300
Green,West,300,25,1,60,8,200
"""
SETTINGS = {"start": "2027-01-04", "shifts": "Mon-Fri 06:00-22:00", "weeks": 3, "kind": "cycle"}


def count_up(path, reported):
    """Step n sets the seed to n, but every fifth gives a fresh table."""
    workspace = lotcycle.Workspace(path)
    while True:
        number = len(workspace.history) + 1
        table = path.with_name(f"table {number}.csv")
        table.write_text(TABLE.format(number))
        workspace.add(table) if number % 5 == 1 else workspace.set(seed=number)
        reported.value = number


def is_whole_after_a_kill(path, seed):
    """Whether it has every step that was reported, at most one more, and all of that one."""
    context = get_context("fork")
    reported = context.RawValue("i", known := len(lotcycle.Workspace(path).history))
    (writer := context.Process(target=count_up, args=(path, reported))).start()
    while reported.value == known and writer.is_alive():
        sleep(0.001)
    sleep(Random(seed).uniform(0, 0.05))
    os.kill(writer.pid, signal.SIGKILL)
    writer.join()
    workspace = lotcycle.Workspace(path)
    steps = len(workspace.history)
    last_table, last_seed = steps - (steps - 1) % 5, steps - (steps % 5 == 1)
    return (
        writer.exitcode == -signal.SIGKILL
        and steps - reported.value in (0, 1)
        and [table["file"] for table in workspace.tables] == [f"table {last_table}.csv"]
        and workspace.settings.get("seed", 0) == last_seed
    )
