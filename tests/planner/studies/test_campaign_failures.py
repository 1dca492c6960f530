"""A failure of the machine or the cluster is no result: it gives status 4, and a rerun mends it."""

import asyncio
import json
import shlex
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest
from distributed import LocalCluster, Worker

from lotcycle.cli import output
from lotcycle.studies.campaigns import processes, worker

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and signals")

ONE = shlex.split("bench --families plain --sizes 4 --seeds 1 --solvers sweep")
JOURNAL = Path("bench-results/results.jsonl")

# A scheduler that cannot import lotcycle. It prints its address.
SCHEDULER = """
import asyncio, sys
sys.modules["lotcycle"] = None
from distributed import Scheduler
async def serve():
    async with Scheduler(host="127.0.0.1", port=0, dashboard_address="127.0.0.1:0") as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()
asyncio.run(serve())
"""


def statuses():
    return [json.loads(line)["status"] for line in JOURNAL.read_text().splitlines()]


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("import no_such_library", "before it began"),
        ("import os; input(); print(flush=True); os.kill(os.getpid(), 9)", "was killed"),
    ],
)
def test_a_worker_that_the_machine_stops(run, monkeypatch, code, words):
    monkeypatch.setattr(processes, "WORKER", (sys.executable, "-c", code))
    ran = run(*ONE)
    assert (ran.status, statuses()) == (4, [])
    assert words in ran.err


@pytest.mark.parametrize("error", [MemoryError, ImportError])
def test_a_rerun_mends_a_failure_and_a_crash(run, monkeypatch, error):
    monkeypatch.setattr(processes, "solve_apart", worker.run_case)
    for raised, status in ((error, 4), (KeyError, 0)):
        with monkeypatch.context() as patch:
            patch.setattr("lotcycle.studies.instances.line.solve", Mock(side_effect=raised))
            assert run(*ONE).status == status
    assert (run(*ONE).status, statuses()) == (0, ["crashed", "optimal"])


@pytest.mark.parametrize("change", [Path.unlink, lambda path: path.write_text("another")])
def test_a_table_that_the_worker_does_not_have(run, monkeypatch, table3, change):
    def elsewhere(case):
        change(Path(case.path))
        return worker.run_case(case)

    table3.to_csv("line.csv")
    monkeypatch.setattr(processes, "solve_apart", elsewhere)
    ran = run("bench", "--tables", ".", "--solvers", "sweep")
    assert (ran.status, statuses()) == (4, [])
    assert "line.csv" in ran.err


def test_a_journal_on_a_full_disk(run, monkeypatch):
    def filling(case):
        JOURNAL.unlink()
        JOURNAL.symlink_to("/dev/full")
        return worker.run_case(case)

    monkeypatch.setattr(processes, "solve_apart", filling)
    ran = run(*ONE)
    assert ran.status == 4
    assert "results.jsonl: it could not be written (No space left" in ran.err


@pytest.fixture
def scheduler():
    with subprocess.Popen([sys.executable, "-c", SCHEDULER], stdout=subprocess.PIPE) as process:
        try:
            yield process, process.stdout.readline().decode().strip()
        finally:
            process.kill()


@pytest.mark.floors
def test_a_scheduler_needs_no_lotcycle(run, scheduler):
    _, address = scheduler

    async def campaign():
        async with Worker(address, host="127.0.0.1", dashboard_address="127.0.0.1:0"):
            return await asyncio.to_thread(run, *ONE, "--scheduler", address)

    try:
        assert (asyncio.run(campaign()).status, statuses()) == (0, ["optimal"])
    finally:
        processes.stop_workers()


@pytest.mark.floors
def test_a_cluster_with_no_workers_and_then_no_scheduler(run, scheduler, monkeypatch, caplog):
    process, address = scheduler
    monkeypatch.setattr("lotcycle.studies.campaigns.cluster.WORKER_SECONDS", 0)
    ran = run(*ONE, "--scheduler", address)
    assert (ran.status, statuses()) == (4, [])
    assert all(words in ran.err for words in ("has no workers. Waiting", "no worker joined"))

    monkeypatch.setattr("lotcycle.studies.campaigns.cluster.ANSWER_SECONDS", 1)
    tell = output.tell
    monkeypatch.setattr(output, "tell", lambda text: (process.kill(), process.wait(), tell(text)))
    ran = run(*ONE, "--scheduler", address)
    assert (ran.status, statuses()) == (4, [])
    assert "was lost" in ran.err
    assert "Traceback" not in ran.err + caplog.text


def test_a_dask_worker_that_fails(run, monkeypatch):
    monkeypatch.setattr(processes, "solve_apart", missing)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with LocalCluster(n_workers=1, processes=False, **options) as cluster:
        ran = run(*ONE, "--scheduler", cluster.scheduler_address)
    assert (ran.status, statuses()) == (4, [])
    assert "No module named" in ran.err


def missing(_):
    raise ModuleNotFoundError("No module named 'lotcycle'")
