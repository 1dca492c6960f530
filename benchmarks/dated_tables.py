"""Reading a plant's large tables: the time and the peak memory, each in a process of its own.

python benchmarks/dated_tables.py
"""

import resource
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
import pandas as pd

from lotcycle.data.reading import read_plant

START = pd.Timestamp("2027-01-04")


def invoice_lines(names, random) -> pd.DataFrame:
    count = 2_000 * len(names)
    minutes = pd.to_timedelta(np.sort(random.integers(-730 * 1_440, 0, count)), "min")
    columns = {"Invoice": np.arange(count) // 4 + 500_000, "Invoice date": START + minutes}
    columns |= {"Customer": random.integers(5_000, size=count), "Item": random.choice(names, count)}
    return pd.DataFrame(columns | {"Quantity": random.integers(-2, 60, count)})


def days_across(names, random) -> pd.DataFrame:
    days = pd.date_range(START, periods=730, name="date").strftime("%Y-%m-%d")
    figures = random.uniform(0, 90, (len(names), len(days))).round(2)
    return pd.DataFrame(figures, pd.Index(names, name="product"), days).reset_index()


def a_row_each(names, random) -> pd.DataFrame:
    return days_across(names, random).melt("product", var_name="date", value_name="quantity")


def write(folder: str, make, size: int, name: str) -> None:
    names = [f"P{number:04}" for number in range(size)]
    table = {"product": names, "rate (per h)": 9_000, "setup_cost": 50, "holding_cost": 2}
    pd.DataFrame(table).to_csv(Path(folder, "products.csv"), index=False)
    make(names, np.random.default_rng(0)).to_csv(Path(folder, name), index=False)


def read(folder: str, name: str) -> tuple[float, float]:
    start = perf_counter()
    read_plant(Path(folder, "products.csv"), Path(folder, name), start=START.date())
    return perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def apart(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


if __name__ == "__main__":
    print("| Table of 500 products | Time | Memory | ÷ a tenth of it |\n| --- |" + " ---: |" * 3)
    for title, make, name in (
        ("a history of a million invoice lines", invoice_lines, "history.csv"),
        ("a daily forecast for two years, a row each", a_row_each, "forecast.csv"),
        ("the same with days across", days_across, "forecast.csv"),
    ):
        results = []
        for size in (50, 500):
            with TemporaryDirectory() as folder:
                apart(write, folder, make, size, name)
                results.append(apart(read, folder, name))
        (tenth, _), (seconds, memory) = results
        print(
            f"| {title} | {seconds:.1f} s | {memory:.0f} MB | {seconds / tenth:.1f} |", flush=True
        )
