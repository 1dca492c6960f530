import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest
from rich.cells import cell_len
from tables import HERE

import lotcycle
from lotcycle import api

PLAN = "format problem costs solver status cost bound gap physical_cost seconds time_unit warnings"
PRODUCT = "product lot_size raw_orders raw_order_size shipments cycle_time cost opening_stock"
LINE = "cycle_time runs raw_deliveries"
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and pseudo-terminals")


@pytest.mark.parametrize(
    ("command", "fields"),
    [
        ("lot", ""),
        ("cycle", LINE),
        ("wheel", f"{LINE} basic_period capacity_bound common_cycle_cost"),
    ],
)
def test_json_is_one_document_with_the_promised_fields(run, command, fields):
    ran = run(command, "bomberger", "--json", "--out", "plan.json")
    plan = json.loads(ran.out, parse_constant=pytest.fail)
    assert (ran.status, plan["format"], plan["problem"]) == (0, 1, command)
    assert plan.keys() >= {*PLAN.split(), *fields.split()}
    assert plan["products"][0].keys() >= {*PRODUCT.split(), "first_shipment"}
    assert plan["products"][0]["shipments"] is None
    assert all(warning in ran.err for warning in plan["warnings"])
    assert Path("plan.json").read_text() == ran.out == run("report", "plan.json", "--json").out


def test_the_summary_leads_with_the_decision(run):
    ran = run("cycle", "paper-table3")
    first, second, third, *_ = ran.out.splitlines()
    assert first == "Make each of the 6 products once every 76.25 days (0.2089 years)."
    assert "47,659.05 a year" in second
    assert third.startswith("Proved optimal by SCIP")
    assert all(words in ran.out for words in ("runs 90.9%", "the line's time", "--costs physical"))
    assert ran.err == ""


@pytest.mark.parametrize("command", ["lot", "cycle", "wheel", "compare lot", "compare cycle"])
@pytest.mark.parametrize("money", [1e-9, 1, 1e9])
def test_summaries_fit_80_columns(run, table3, command, money):
    names = ["long name " * 12 + "end", "製品" * 30, "x" * 100, "a\nb", "[/bold]", "6"]
    table = table3.assign(product=names)
    table[["setup_cost", "holding_cost", "order_cost", "raw_holding_cost"]] *= money
    table[["demand", "production_rate"]] *= max(money, 1)
    ran = run(*command.split(), "-", stdin=table.to_csv().encode())
    assert ran.status == 0
    assert max(map(cell_len, ran.out.splitlines())) <= 80


def test_a_bundled_table_can_be_printed_and_piped_back(run):
    assert [line.split()[0] for line in run("example").out.splitlines() if line[0] != " "] == [
        "paper-table1",
        "paper-table3",
        "bomberger",
        "plant",
        "stages",
    ]
    piped = run("cycle", "-", "--json", stdin=run("example", "paper-table3").out.encode())
    assert round(json.loads(piped.out)["cost"], 2) == 47659.05


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("cycle missing.csv", "no such file"),
        ("cycle .", "cannot be read"),
        ("cycle", "TABLE"),
        ("cycle paper-table3 --time-limit soon", "--time-limit"),
        ("lot paper-table1 --solver forward-search", "For lot, --solver"),
        ("compare cycle paper-table3 --lots units", "--lots is for lot"),
        ("compare ring paper-table3", "lot, cycle, wheel, homes or orders"),
        ("export wheel bomberger m.nl", "lot or cycle"),
        ("example table9", "paper-table1"),
        ("report missing.json", "cannot be read"),
    ],
)
def test_mistakes_exit_with_2(run, arguments, words):
    ran = run(*arguments.split())
    assert (ran.status, ran.out) == (2, "")
    assert words in ran.err


@pytest.mark.parametrize(
    ("target", "words"),
    [("plan.pdf", "must end in"), ("nowhere/plan.csv", "no folder"), ("line.csv", "input file")],
)
def test_a_bad_output_path_is_refused_before_solving(run, table3, monkeypatch, target, words):
    table3.to_csv("line.csv")
    monkeypatch.setattr(api, "solve", pytest.fail)
    ran = run("cycle", "line.csv", "--out", "fine.json", "--out", target)
    assert ran.status == 2
    assert words in ran.err
    assert os.listdir() == ["line.csv"]  # noqa: PTH208


def test_the_library_prints_nothing(capfd, solver):
    lotcycle.plan_cycle(HERE / "cases" / "raw-heavy.csv", solver=solver)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [("--help", {"pandas", "pyomo"}), ("cycle paper-table3 --solver sweep", {"pyomo"})],
)
def test_heavy_libraries_load_only_when_needed(arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "lotcycle", *arguments.split()]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & unwanted


# Solves that would take many minutes. The first call to a solver says that it has begun.
ENDLESS = """
import os, sys, lotcycle
from lotcycle.cli import main
from lotcycle.solvers import backends
run, said = backends._run, []
def announced(*given, **settings):
    said or said.append(os.write(2, b"solving\\n"))
    return run(*given, **settings)
backends._run = announced
lotcycle.generate("raw-heavy", 50_000).table.to_csv("large.csv")
main()
"""


@posix
@pytest.mark.parametrize("solver", ["scip", "highs"])
def test_ctrl_c_ends_a_solve(tmp_path, solver):
    arguments = ["lot", "large.csv", "--solver", solver, "--time-limit", "1000"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(
        [sys.executable, "-c", ENDLESS, *arguments], cwd=tmp_path, **pipes
    ) as process:
        try:
            assert process.stderr.readline() == b"solving\n"
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.5)
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=30)
        finally:
            process.kill()
    assert (process.returncode, out) == (130, b"")
    assert b"Traceback" not in err


def test_a_ctrl_c_that_lands_in_a_finalizer_is_not_lost(run, monkeypatch):
    class Unlucky:
        def __del__(self):
            raise KeyboardInterrupt

    def solve(*_, **__):
        Unlucky()
        for _ in range(500):
            time.sleep(0.01)

    monkeypatch.setattr("lotcycle.cli.commands.app", solve)
    assert run("cycle", "paper-table3").status == 130


@posix
def test_a_wheel_shows_its_progress_on_a_terminal():
    import pty

    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "lotcycle", "wheel", "bomberger", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": theirs}
    with subprocess.Popen(command, env=os.environ | {"TERM": "xterm"}, **pipes) as process:
        os.close(theirs)
        shown = b""
        # The terminal gives an error once the other end is closed.
        with os.fdopen(ours, "rb", buffering=0) as terminal, suppress(OSError):
            while chunk := terminal.read(4096):
                shown += chunk
        assert json.load(process.stdout)["status"] == "optimal"
    assert b"best 32.0698, gap" in shown
