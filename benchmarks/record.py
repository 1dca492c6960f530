"""Run one benchmark, and keep what it prints as its section of results.md.

python benchmarks/record.py NAME [ARGUMENT ...]

A run that fails leaves the file as it was.
"""

import ast
import os
import platform
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import lotcycle

RESULTS = Path(__file__).with_name("results.md")
HEAD = "# Results\n\n`record.py` writes each section, from the benchmark of that name.\n"
LIBRARIES = ("numpy", "numba", "pandas", "scipy", "pyomo", "pyscipopt", "highspy", "clarabel")


def output_of(script: Path, arguments: list[str]) -> str:
    lines = []
    command = [sys.executable, "-u", script, *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as benchmark:
        for line in benchmark.stdout:
            print(line, end="", flush=True)
            lines.append(line)
    if benchmark.returncode:
        sys.exit(benchmark.returncode)
    return "".join(lines).strip()


def main(name: str, *arguments: str) -> None:
    script = RESULTS.with_name(f"{name}.py")
    about = ast.get_docstring(ast.parse(script.read_text("utf-8"))).splitlines()[0]
    words = [name, *("PATH" if Path(word).exists() else word for word in arguments)]
    machine = f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    versions = ", ".join(f"{library} {version(library)}" for library in LIBRARIES)
    method = f"`{' '.join(words)}`, with lotcycle {lotcycle.__version__} on {machine}, {versions}."
    section = f"{name}\n\n{about}\n\n{method}\n\n{output_of(script, [*arguments])}\n"

    earlier = RESULTS.read_text("utf-8").split("\n## ")[1:] if RESULTS.exists() else []
    sections = {text.partition("\n")[0]: text for text in earlier} | {name: section}
    RESULTS.write_text("\n## ".join([HEAD, *sorted(sections.values())]), "utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
