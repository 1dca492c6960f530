"""Numba is loaded only for dated orders and home lines, and its cache is never in the way."""

import subprocess
import sys
import tempfile
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

import pytest

import lotcycle


def test_a_second_run_does_not_compile_and_a_cycle_needs_no_compiler():
    lotcycle.plan_plant("plant", kind="cycle", start="2027-01-04", steps=1, time_limit=1)
    script = """if True:
        import sys, lotcycle
        lotcycle.plan_cycle("paper-table3", solver="sweep")
        lotcycle.plan_plant("plant", kind="cycle", line="Jars")
        print("numba" in sys.modules)
        tell = lambda done, steps, doing: print(doing)
        lotcycle.plan_plant("plant", kind="cycle", start="2027-01-04", time_limit=1, progress=tell)
    """
    out = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert out.startswith("False")
    assert "Choosing the orders" in out
    assert "Compiling" not in out


KERNEL = """
from lotcycle.solvers.compiling import entry_point

@entry_point
def double(number):
    return 2 * number
"""


@pytest.fixture
def load_kernel(tmp_path, monkeypatch):
    """Import a small kernel afresh and call it. Give what it loaded, and its cache's folder."""
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    monkeypatch.setattr("numba.misc.appdirs.AppDirs.user_cache_dir", str(tmp_path / "user"))
    (tmp_path / "small_kernel.py").write_text(KERNEL)

    def load():
        spec = spec_from_file_location("small_kernel", tmp_path / "small_kernel.py")
        monkeypatch.setitem(sys.modules, spec.name, module := module_from_spec(spec))
        spec.loader.exec_module(module)
        assert module.double(21) == 42
        return len(module.double.stats.cache_hits), module.double.stats.cache_path

    return load


@pytest.mark.floors
@pytest.mark.parametrize("kept_share", [0, 0.5])
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_a_miss_and_is_written_again(load_kernel, suffix, kept_share):
    _, folder = load_kernel()
    (file,) = Path(folder).glob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[: int(file.stat().st_size * kept_share)])
    assert [load_kernel()[0], load_kernel()[0]] == [0, 1]


def test_of_two_processes_that_need_one_kernel_only_one_compiles_it(load_kernel, tmp_path):
    script = """if True:
        import small_kernel as kernel
        print(flush=True), input()
        print(kernel.double(21), len(kernel.double.stats.cache_hits))
    """
    how = {"cwd": tmp_path, "stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    processes = [subprocess.Popen([sys.executable, "-c", script], **how) for _ in range(2)]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        print(file=process.stdin, flush=True)
    assert sorted(process.communicate()[0] for process in processes) == ["42 0\n", "42 1\n"]


@pytest.mark.parametrize("max_bytes", [0, 2_000])
def test_a_cache_that_cannot_be_saved_is_done_without(load_kernel, tmp_path, max_bytes):
    pytest.importorskip("resource")
    script = f"""if True:
        import resource, lotcycle.solvers.compiling
        resource.setrlimit(resource.RLIMIT_FSIZE, ({max_bytes}, {max_bytes}))
        import small_kernel
        print(small_kernel.double(21))
    """
    ran = subprocess.run([sys.executable, "-Bc", script], capture_output=True, cwd=tmp_path)
    assert (ran.stdout, ran.stderr) == (b"42\n", b"")
    assert [load_kernel()[0], load_kernel()[0]] == [0, 1]


@pytest.mark.floors
@pytest.mark.parametrize("denied", [{"__pycache__"}, {"__pycache__", "user"}])
def test_a_folder_that_denies_access_is_tried_once(load_kernel, tmp_path, monkeypatch, denied):
    """On Windows, `tempfile` would try one name after another there, almost for ever."""
    plain_open, tries = Path.open, []

    def guarded_open(path, mode="r", *arguments, **keywords):
        if "r" not in mode and denied.intersection(path.relative_to(tmp_path).parts):
            tries.append(path)
            raise PermissionError(13, "Access is denied")
        return plain_open(path, mode, *arguments, **keywords)

    monkeypatch.setattr(Path, "open", guarded_open)
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: pytest.fail("it would hang"))
    _, folder = load_kernel()
    assert len(tries) == len(denied)
    assert folder is None if "user" in denied else Path(folder).parent == tmp_path / "user"
