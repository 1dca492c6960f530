"""The command line. It turns errors into messages and exit statuses."""

import io
import os
import sys

from lotcycle.cli import commands, output
from lotcycle.data.errors import InputError, NoPlanError

__all__: list[str] = []


def main() -> None:
    """Exits with 0 for a plan, 1 if there is none, 2 for bad input and 130 if interrupted."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name the terminal cannot show
    try:
        commands.app()
    except NoPlanError as error:
        output.tell(str(error))
        sys.exit(1)
    except InputError as error:
        output.tell(f"Error: {error}")
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
