"""Measure lotcycle and its peers in one run: lots, cycles, wheels and reading.

python benchmarks/run.py [PART ...]
"""

import sys

from cycles import changeovers, extended, reach, reading, rivals, scale
from wheels import bomberger, deadlines, sequenced_wheels, varying, wheels

_PARTS = (scale, rivals, reach, extended, reading, bomberger, wheels, deadlines)
_PARTS += (changeovers, varying, sequenced_wheels)
PARTS = {part.__name__: part for part in _PARTS}


def main(names: list[str]) -> None:
    if unknown := set(names) - PARTS.keys():
        sys.exit(f"There is no part {min(unknown)}. The parts are {', '.join(PARTS)}.")
    for name in names or PARTS:
        print(f"\n### {name}\n\n{PARTS[name].__doc__}\n")
        for number, row in enumerate(PARTS[name]()):
            print("|", " | ".join(map(str, row)), "|", flush=True)
            if not number:
                print("| --- |" + " ---: |" * (len(row) - 1))


if __name__ == "__main__":
    main(sys.argv[1:])
