"""Stand-ins for standard streams that are closed or missing, as in a service or under pythonw."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


@contextmanager
def standard_streams() -> Iterator[None]:
    """Inside, all three exist. Pyomo needs that to capture a solver's output."""
    # A closed descriptor is the next to be given out, so this fills just the closed ones of 0, 1
    # and 2. They stay filled, or a file opened later would receive what a solver prints.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)
    with ExitStack() as stack:
        for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
            stream = getattr(sys, name)
            if stream is None or getattr(stream, "closed", False):
                nowhere = stack.enter_context(open(os.devnull, mode, errors="replace"))  # noqa: PTH123
                setattr(sys, name, nowhere)
                stack.callback(setattr, sys, name, stream)
        yield
