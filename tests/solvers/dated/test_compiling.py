"""Numba is loaded only for dated orders and home lines, and compiles only once."""

import subprocess
import sys

import lotcycle


def test_a_second_run_does_not_compile_and_a_cycle_needs_no_compiler():
    lotcycle.plan_plant("plant", kind="cycle", start="2027-01-04", steps=1, time_limit=1)
    script = """if True:
        import sys, lotcycle
        lotcycle.plan_cycle("paper-table3", solver="sweep")
        lotcycle.plan_plant("plant", kind="cycle", line="Jars")
        print("numba" in sys.modules)
        tell = lambda done, steps, doing: print(doing)
        lotcycle.plan_plant("plant", kind="cycle", start="2027-01-04", time_limit=1, progress=tell)
    """
    out = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert out.startswith("False")
    assert "Choosing the orders" in out
    assert "Compiling" not in out
