"""The command line. It turns errors into messages and exit statuses.

Little is imported up here, because Ctrl-C prints a traceback until `main` has begun.
"""

import atexit
import gc
import io
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Timer

from lotcycle.cli import statuses

__all__: list[str] = []


def main() -> None:
    """Run a command, and exit with one of the `statuses`."""
    gc.set_threshold(100_000)  # imports make many objects, and next to no garbage
    atexit.register(gc.freeze)  # or Python would look through them all once more, only to end
    try:
        with _repeating_lost_interrupts():
            status = _run()
    except (Exception, KeyboardInterrupt) as error:
        status = statuses.explain(error)
    _drop_unwritten_output()
    sys.exit(status)


def _run() -> int:
    with _stopping_at_once():
        from lotcycle.cli import commands, output
        from lotcycle.data.diagnostics import as_flag, option_style
        from lotcycle.data.errors import InputError, MachineError, NoPlanError
        from lotcycle.solvers.streams import standard_streams

    with standard_streams(), option_style(as_flag):
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")  # a name the terminal cannot show
        output.log_to_standard_error()
        try:
            commands.app()
        except NoPlanError as error:
            output.tell(str(error))
            return statuses.NO_PLAN
        except (InputError, MachineError) as error:
            output.tell(f"Error: {error}")
            return statuses.MACHINE if isinstance(error, MachineError) else statuses.BAD_INPUT
        except SystemExit as ended:
            # Typer and Rich answer some errors, such as a closed pipe, with our "no plan".
            if ended.code == statuses.NO_PLAN and ended.__context__:
                return statuses.explain(ended.__context__)
            sys.stdout.flush()  # a full disk may show only now
            return int(ended.code or 0)
    return 0


@contextmanager
def _stopping_at_once() -> Iterator[None]:
    """A library that is loading may turn Ctrl-C into another error, and nothing needs tidying."""
    heeded = False
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        with suppress(ValueError):  # only the main thread has signals
            signal.signal(signal.SIGINT, lambda *_: os._exit(statuses.INTERRUPTED))
            heeded = True
    try:
        yield
    finally:
        if heeded:
            signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def _repeating_lost_interrupts() -> Iterator[None]:
    """Python drops a Ctrl-C that lands in some object's finalizer, so that one is sent again."""
    usual = sys.unraisablehook

    def hook(lost: "sys.UnraisableHookArgs") -> None:
        if lost.exc_type is KeyboardInterrupt:
            Timer(0.01, signal.raise_signal, [signal.SIGINT]).start()
        else:
            usual(lost)

    sys.unraisablehook = hook
    try:
        yield
    finally:
        sys.unraisablehook = usual


def _drop_unwritten_output() -> None:
    """Python would try it again as it exits, complain, and change the status to 120."""
    for stream in (sys.stdout, sys.stderr):
        try:
            if stream and not stream.closed:
                stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
