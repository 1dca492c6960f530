"""Listen on this computer alone, and leave nothing behind."""

import ctypes
import errno
import logging
import shutil
import signal
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from waitress.server import create_server

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError
from lotcycle.solvers.kernels import Kernel, compiling_in_subprocess
from lotcycle.solvers.threads import cores
from lotcycle.web.app import make_app
from lotcycle.web.jobs import Workers
from lotcycle.web.limits import MAX_REQUEST
from lotcycle.web.plants import Plants
from lotcycle.web.tabs import Tabs
from lotcycle.workspace.store import Store

_HOST = "127.0.0.1"
_USUAL_KERNELS = [own for own in Kernel if own not in (Kernel.STAGES, Kernel.TICK_PRICES)]
_CTRL_C = 0  # among the events of a Windows console


def serve(port: int, ready: Callable[[str], None], workspace: Path | None = None) -> None:
    """Run until Ctrl-C or a signal to end. `ready` is told the page's address."""
    if workspace:
        workspace = Store(workspace.expanduser().absolute(), str(workspace)).path
    for ending in signal.Signals:
        if ending.name in ("SIGTERM", "SIGHUP") and signal.getsignal(ending) == signal.SIG_DFL:
            signal.signal(ending, lambda *_: sys.exit())  # so that the folder is removed
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a short queue is no fault
    with (
        _listen(port) as listener,
        TemporaryDirectory(prefix="lotcycle-") as folder,
        Workers() as workers,
        compiling_in_subprocess(_USUAL_KERNELS, cores()),  # while the planner is choosing files
        _tidying_if_the_console_closes(workers, folder),
        closing(Plants(Path(folder), workers, workspace)) as plants,
    ):
        port = listener.getsockname()[1]
        app = make_app(plants, Tabs(Path(folder), workers), port)
        # Waitress refuses a longer request from its headers, before it takes the body.
        server = create_server(
            app, sockets=[listener], threads=16, max_request_body_size=MAX_REQUEST
        )
        ready(f"http://{_HOST}:{port}/")
        server.run()


@contextmanager
def _tidying_if_the_console_closes(workers: Workers, folder: str) -> Iterator[None]:
    """Windows sends no signal then. It calls a handler, and ends the process when that returns."""
    if (windows := getattr(ctypes, "windll", None)) is None:
        yield
        return

    @ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_uint)  # type: ignore[untyped-decorator]
    def handler(event: int) -> bool:
        if event != _CTRL_C:  # Python turns that one into KeyboardInterrupt
            workers.kill()
            shutil.rmtree(folder, ignore_errors=True)
        return False

    windows.kernel32.SetConsoleCtrlHandler(handler, True)
    try:
        yield
    finally:
        windows.kernel32.SetConsoleCtrlHandler(handler, False)


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((_HOST, port))
    except OSError as error:
        busy = error.errno == errno.EADDRINUSE
        cause = "is in use, perhaps by another lotcycle" if busy else "is not open to you"
        raise InputError(
            f"Port {port} {cause}. Give another, or {option('port', '0')} for any that is free."
        ) from None
