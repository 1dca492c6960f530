import gc
import signal
import sys
from contextlib import suppress
from itertools import count
from types import SimpleNamespace

import pytest

from lotcycle.solvers.backends import run_highs

NOTHING_FOUND = SimpleNamespace(
    termination_condition=None,
    solution_status=None,
    objective_bound=None,
    extra_info=SimpleNamespace(value=dict),
)


def run(solve):
    return run_highs(None, 1, 0, {}, kept=SimpleNamespace(solve=solve))


def test_a_ctrl_c_that_the_solver_swallows_is_raised_again():
    def solve(*_, **__):
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        return NOTHING_FOUND

    with pytest.raises(KeyboardInterrupt):
        run(solve)


def is_interrupted_at(moment):
    """Press Ctrl-C at that function call, counted from the start of a solve."""
    calls = count()

    def press(_frame, event, _argument):
        if event == "call" and next(calls) == moment:
            signal.raise_signal(signal.SIGINT)

    gc.disable()  # or the call might be the finaliser of another test's garbage
    sys.setprofile(press)
    try:
        run(lambda *_, **__: NOTHING_FOUND)
    except KeyboardInterrupt:
        return True
    finally:
        sys.setprofile(None)
        gc.enable()
    assert next(calls) <= moment, "the Ctrl-C was lost"
    return False


def test_ctrl_c_at_any_moment_of_a_solve_leaves_no_trace(monkeypatch):
    ignored, moment = [], 0
    monkeypatch.setattr(sys, "unraisablehook", ignored.append)
    while is_interrupted_at(moment):
        assert ignored == []
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
        moment += 1
    assert moment > 10
