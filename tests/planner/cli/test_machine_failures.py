"""Whatever fails around a solve, the command says so in a line, and never exits as "no plan"."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
import xlsxwriter

import lotcycle
from lotcycle import api

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and ulimit")

SWEEP = "cycle paper-table3 --solver sweep"


@pytest.fixture
def apart(tmp_path):
    """Run the command in a process of its own, after some Python that breaks its machine."""

    def apart(arguments, before="", redirect="", stdout=subprocess.PIPE):
        code = f"import os, signal, sys\n{before}\nfrom lotcycle.cli import main\nmain()"
        return subprocess.run(
            [
                "sh",
                "-c",
                f'exec "$@" {redirect}',
                "sh",
                sys.executable,
                "-c",
                code,
                *arguments.split(),
            ],
            cwd=tmp_path,
            env=os.environ | {"PYTHONUNBUFFERED": "", "TMPDIR": str(tmp_path)},
            stdout=stdout,
            stderr=subprocess.PIPE,
            text=True,
        )

    return apart


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


def test_a_workbook_past_the_file_size_limit(apart, tmp_path):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (6144, 6144))"
    limit += "; import sys; sys.dont_write_bytecode = True"  # or cached modules would be cut short
    ran = apart(f"{SWEEP} --out plan.xlsx", limit)
    assert (ran.returncode, len(ran.stderr.splitlines())) == (4, 1)
    assert "plan.xlsx: it could not be written (File too large)" in ran.stderr
    assert "47,659.05" in ran.stdout
    assert not any(tmp_path.iterdir())


def test_a_failed_save_is_an_input_error_in_python(tmp_path, monkeypatch):
    full = raising(OSError(errno.ENOSPC, "No space left on device"))
    monkeypatch.setattr(xlsxwriter.packager.Packager, "_create_package", full)
    with pytest.raises(lotcycle.InputError, match="No space left"):
        lotcycle.plan_cycle("paper-table3", solver="sweep").save(tmp_path / "plan.xlsx")


@pytest.mark.parametrize("step", ["touch", "replace"])
@pytest.mark.parametrize(("number", "status"), [(errno.ENOSPC, 4), (errno.EACCES, 2)])
def test_a_full_disk_is_told_from_a_forbidden_name(run, monkeypatch, step, number, status):
    monkeypatch.setattr(Path, step, raising(OSError(number, os.strerror(number))))
    assert run(*SWEEP.split(), "--out", "plan.csv").status == status


@pytest.mark.parametrize("arguments", [SWEEP, "--help", "example"])
def test_output_to_a_full_disk(apart, arguments):
    ran = apart(arguments, redirect=">/dev/full")
    assert (ran.returncode, len(ran.stderr.splitlines())) == (4, 1)
    assert "No space left" in ran.stderr


@pytest.mark.parametrize("arguments", [SWEEP, "--help", "example"])
def test_a_closed_pipe(apart, arguments):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as pipe:
        ran = apart(arguments, stdout=pipe)
    assert (ran.returncode, ran.stderr) == (141, "")


@pytest.mark.parametrize(("solver", "redirect"), [("scip", "<&- 2>&-"), ("sweep", "2>/dev/full")])
def test_a_plan_needs_no_standard_error(apart, solver, redirect):
    ran = apart(f"cycle paper-table3 --solver {solver} --json --out plan.csv", redirect=redirect)
    assert (ran.returncode, round(json.loads(ran.stdout)["cost"], 2)) == (0, 47659.05)


def test_the_library_solves_with_no_standard_streams(exact, monkeypatch):
    with monkeypatch.context() as patch:
        for name in ("stdin", "stdout", "stderr"):
            patch.setattr(sys, name, None)
        plan = lotcycle.plan_cycle("paper-table3", solver=exact)
        assert sys.stdout is sys.stderr is None
    assert round(plan.cost, 2) == 47659.05


@pytest.mark.parametrize(("solver", "library"), [("scip", "pyscipopt"), ("highs", "highspy")])
def test_a_solver_that_cannot_be_loaded(run, monkeypatch, solver, library):
    monkeypatch.setitem(sys.modules, library, None)
    ran = run("cycle", "paper-table3", "--solver", solver)
    assert ran.status == 4
    assert f"the solver {solver} cannot be loaded" in ran.err


def test_a_library_that_cannot_be_loaded_at_the_start(apart):
    ran = apart(SWEEP, "sys.modules['numpy'] = None")
    assert (ran.returncode, len(ran.stderr.splitlines())) == (4, 1)


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [(MemoryError, 4, "memory ran out"), (KeyError, 5, "Traceback"), (EOFError, 5, "Traceback")],
)
def test_an_unexpected_error_is_not_no_plan(run, monkeypatch, error, status, words):
    monkeypatch.setattr(api, "solve", raising(error))
    ran = run(*SWEEP.split())
    assert ran.status == status
    assert words in ran.err


@pytest.mark.parametrize(
    "moment",
    [
        "sys.addaudithook(lambda event, of: event == 'import' and of[0] == 'numpy' and press())",
        "from pyomo.environ import Constraint; Constraint.construct = press",
    ],
    ids=["start-up", "building a model"],
)
def test_ctrl_c_is_silent(apart, moment):
    before = f"""
signal.signal(signal.SIGINT, signal.default_int_handler)
press = lambda *_: signal.raise_signal(signal.SIGINT)
{moment}"""
    ran = apart("cycle paper-table3 --json", before)
    assert (ran.returncode, ran.stdout, ran.stderr) == (130, "", "")


def test_every_public_name_is_listed_and_loads():
    assert set(lotcycle.__all__) <= set(dir(lotcycle))
    assert [getattr(lotcycle, name).__name__ for name in lotcycle.__all__] == lotcycle.__all__
    assert not hasattr(lotcycle, "plan_nothing")
