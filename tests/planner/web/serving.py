"""A real `lotcycle serve`, and a small table to give it."""

import io
import os
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import xlsxwriter

TABLE = """product,demand (units/year),production_rate (units/year),setup_cost,holding_cost
Red,1000,8000,100,2
Blue,2000,8000,200,4
"""
# The textbook's common cycle costs sqrt(2 * setups * sum of h D (1 - D / P)).
CYCLE_COST = (2 * 300 * (2 * 1000 * 7 / 8 + 4 * 2000 * 6 / 8)) ** 0.5


def workbook(*settings):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        products = [row.split(",") for row in TABLE.splitlines()]
        for name, rows in {"Products": products, "Settings": settings}.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
    return content.getvalue()


@dataclass
class Server:
    process: subprocess.Popen
    address: str
    folder: Path  # its working folder, and where it makes its temporary one

    @property
    def port(self):
        return int(self.address.rstrip("/").rpartition(":")[2])


@contextmanager
def serving(folder, *arguments, port=0):
    command = [sys.executable, "-m", "lotcycle", "serve", *arguments, "--port", str(port)]
    environment = os.environ | {"TMPDIR": str(folder)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment, cwd=folder) as process:
        try:
            yield Server(process, process.stdout.readline().split()[-1].decode(), folder)
        finally:
            process.terminate()
