"""Measure lotcycle and its peers in one run, and print the tables of docs/benchmarks.md.

python benchmarks/run.py [PART ...]
"""

import os
import platform
import sys
from collections.abc import Iterator
from importlib.metadata import PackageNotFoundError, version

from cycles import changeovers, extended, reach, reading, rivals, scale
from wheels import bomberger, deadlines, sequenced_wheels, varying, wheels

_PARTS = (scale, rivals, reach, extended, reading, bomberger, wheels, deadlines)
_PARTS += (changeovers, varying, sequenced_wheels)
LIBRARIES = ("numpy", "pandas", "pyomo", "pyscipopt", "highspy", "clarabel", "scipy", "gurobipy")
PARTS = {part.__name__: part for part in _PARTS}


def _versions() -> Iterator[str]:
    for name in LIBRARIES:
        try:
            yield f"{name} {version(name)}"
        except PackageNotFoundError:
            yield f"no {name}"


def main(names: list[str]) -> None:
    if unknown := set(names) - PARTS.keys():
        sys.exit(f"There is no part {min(unknown)}. The parts are {', '.join(PARTS)}.")
    machine = f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    print(machine, *_versions(), sep=", ")
    for name in names or PARTS:
        print(f"\n## {name}\n\n{PARTS[name].__doc__}\n")
        for number, row in enumerate(PARTS[name]()):
            print("|", " | ".join(map(str, row)), "|", flush=True)
            if not number:
                print("| --- |" + " ---: |" * (len(row) - 1))


if __name__ == "__main__":
    main(sys.argv[1:])
