import gc
import io
import os
import shutil
import signal
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

import lotcycle
from lotcycle.cli import main
from lotcycle.data.diagnostics import as_flag, option_style

# An index out of range in compiled code must fail a test, where it would else read other memory.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")

# The tests run side by side, so a numerical library's own threads would only wait for a core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# A search turns a difference in the last bit into other orders, and OpenBLAS sums in an order that
# depends on the processor. These routines run on any with AVX2, and gave the manual's output.
if (cpu := Path("/proc/cpuinfo")).exists() and "avx2" in cpu.read_text():
    os.environ["OPENBLAS_CORETYPE"] = "Haswell"

# The tests start the command many times, and each start would compile its source again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

# Each example is several solves, so shrinking a failure would take many minutes.
_QUIET = {
    "deadline": None,
    "database": None,
    "phases": [Phase.explicit, Phase.generate],
    "suppress_health_check": list(HealthCheck),
}
settings.register_profile("seeded", derandomize=True, max_examples=8, **_QUIET)
settings.register_profile("thorough", max_examples=300, **_QUIET)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


def pytest_configure():
    """A shell's background jobs ignore Ctrl-C, and so would the commands that the tests start."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish():
    """Every library is loaded by now, and each collection of garbage would walk them all."""
    gc.freeze()


@pytest.fixture(params=["scip", "highs", "sweep"])
def exact(request):
    return request.param


@pytest.fixture(params=["scip", "highs", "sweep", "hooke-jeeves", "forward-search"])
def solver(request):
    return request.param


@pytest.fixture
def table3():
    return lotcycle.read_products("paper-table3").table


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file would be read."""

    def read(content, name="table.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return lotcycle.read_products(path, **options)

    return read


@dataclass
class Ran:
    status: int
    out: str
    err: str


@pytest.fixture
def run(monkeypatch, capfd, tmp_path):
    """Run the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, stdin=b""):
        monkeypatch.setattr(sys, "argv", ["lotcycle", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        with pytest.raises(SystemExit) as ended:
            main()
        return Ran(ended.value.code or 0, *capfd.readouterr())

    return run


@pytest.fixture
def flags():
    """Errors name options as the command line does."""
    with option_style(as_flag):
        yield


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright  # `make floors` does without it

    with sync_playwright() as playwright:
        found = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
        path = next(filter(None, found), playwright.chromium.executable_path)
        if not Path(path).exists() and not os.environ.get("CI"):  # there it must fail
            pytest.skip("no Chromium: install it, or run `.venv/bin/playwright install chromium`")
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def no_bound(monkeypatch):
    """For tests of the search on hundreds of plants, where the bound would take as long again."""
    monkeypatch.setattr("lotcycle.plant.orders.bounds.bound_of", lambda *_: None)
