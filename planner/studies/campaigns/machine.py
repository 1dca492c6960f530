"""The hardware and the versions that a figure was measured with."""

import os
import platform
import re
from functools import cache
from importlib.metadata import version
from pathlib import Path

from lotcycle.version import code_version

_PACKAGES = ("numpy", "pandas", "pyomo", "pyscipopt", "highspy")


@cache
def describe_machine() -> str:
    details = Path("/proc/cpuinfo")
    model = details.exists() and re.search(r"model name\s*: (.*)", details.read_text())
    processor = model[1] if model else platform.processor() or platform.machine()
    versions = ", ".join(f"{name} {version(name)}" for name in _PACKAGES)
    return (
        f"{processor}, {os.cpu_count()} cores, {platform.system()}; "
        f"Python {platform.python_version()}, lotcycle {code_version()}, {versions}"
    )
