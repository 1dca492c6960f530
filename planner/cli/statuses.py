"""The exit statuses. This needs no library, so it can say that one failed to load."""

import sys
from contextlib import suppress

NO_PLAN = 1
BAD_INPUT = 2
DISAGREEMENT = 3  # two solvers contradict each other, or a plan is refuted or breaks a rule
MACHINE = 4
OWN_FAULT = 5
INTERRUPTED = 130
CLOSED_PIPE = 141  # as after `| head`


def explain(error: BaseException) -> int:
    """Say what an error that is not about the table means, and give its status."""
    if _interrupted(error):
        return INTERRUPTED
    if isinstance(error, BrokenPipeError):
        return CLOSED_PIPE
    if isinstance(error, MemoryError):
        _say("Error: the memory ran out. Free some, or plan fewer products at once.")
    elif isinstance(error, ImportError):
        _say(f"Error: {error}. Install lotcycle and its dependencies again.")
    elif isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        cause = error.strerror or error
        _say(f"Error: {place}{cause}. Check the disk, and where the output goes.")
    else:
        from traceback import format_exception

        _say("".join(format_exception(error)) + "This is a fault in lotcycle. Please report it.")
        return OWN_FAULT
    return MACHINE


def _interrupted(error: BaseException | None) -> bool:
    """Also if a library raised an error of its own in place of Ctrl-C."""
    while error and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None


def _say(message: str) -> None:
    with suppress(OSError, ValueError):  # the status still tells
        if sys.stderr:
            print(message, file=sys.stderr)
