"""Call a function in a process of its own, and kill that process if the call does not return.

A signal handler or a thread could not do this: neither can stop a loop in compiled code.
"""

import faulthandler
import signal
from multiprocessing import get_context

_SECONDS_TO_END = 3


class Watchdog:
    """One process serves all the calls, and is replaced only after one hangs or dies.

    `prepare` runs in each new process first, and has no time limit.
    """

    def __init__(self, function, prepare, seconds):
        self.function, self.prepare, self.seconds = function, prepare, seconds
        self.process = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    def call(self, *arguments):
        """The function's result. Raises TimeoutError, or ChildProcessError if the process dies."""
        try:
            if self.process is None:
                self._start()
            self.connection.send(arguments)
            if self.connection.poll(self.seconds):
                return self.connection.recv()
        except (EOFError, ConnectionError):
            raise ChildProcessError(f"the process ended with status {self.stop()}") from None
        self.stop()
        raise TimeoutError(f"no answer in {self.seconds} s")

    def stop(self):
        """Return the process's exit status, if there was a process."""
        process, self.process = self.process, None
        if process is None:
            return None
        self.connection.close()  # an idle process then ends by itself, and tidies up
        process.join(_SECONDS_TO_END)
        process.kill()
        process.join()
        return process.exitcode

    def _start(self):
        context = get_context("spawn")
        self.connection, other_end = context.Pipe()
        self.process = context.Process(
            target=_serve, args=(other_end, self.function, self.prepare, self.seconds), daemon=True
        )
        self.process.start()
        other_end.close()
        self.connection.recv()


def _serve(connection, function, prepare, seconds):
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C then ends even a compiled loop
    prepare()
    connection.send("ready")
    while True:
        try:
            arguments = connection.recv()
        except EOFError:
            return
        faulthandler.dump_traceback_later(seconds)  # shows where it hangs, before it is killed
        result = function(*arguments)
        faulthandler.cancel_dump_traceback_later()
        connection.send(result)
