"""Read seeded damage to the test tables, and list each crash, hang or lack of memory.

python benchmarks/fuzz_readers.py
python benchmarks/fuzz_readers.py --first-seed 17 --minutes 0
"""

import resource
import signal
import sys
import traceback
from argparse import ArgumentParser
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

sys.path.append(str(Path(__file__).parents[1] / "tests" / "data"))
from fuzzing import read_damaged_plant

MOST_SECONDS, MOST_BYTES = 20, 3 << 30  # for one plant


def hang(*_) -> None:
    raise TimeoutError(f"over {MOST_SECONDS} s")


def main() -> None:
    parser = ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--minutes", type=float, default=10)
    options = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    signal.signal(signal.SIGALRM, hang)

    start, slowest, places = perf_counter(), 0.0, set()
    for seed in count(options.first_seed):
        began = perf_counter()
        signal.alarm(MOST_SECONDS)
        with TemporaryDirectory() as folder:
            try:
                read_damaged_plant(seed, Path(folder))
            except Exception as error:
                frames = traceback.extract_tb(error.__traceback__)
                own = [frame for frame in frames if "site-packages" not in frame.filename][-1]
                if (place := f"{Path(own.filename).name}:{own.lineno}") not in places:
                    print(f"Seed {seed}, {place}: {error!r:.200}", flush=True)
                places.add(place)
        slowest = max(slowest, perf_counter() - began)
        if perf_counter() - start > 60 * options.minutes:
            break
    signal.alarm(0)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{seed - options.first_seed + 1:,} plants, with faults in {len(places)} places.")
    print(f"The slowest took {slowest:.1f} s, and the peak memory was {memory:.0f} MB.")
    sys.exit(bool(places))


if __name__ == "__main__":
    main()
