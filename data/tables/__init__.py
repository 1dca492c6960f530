"""The bundled tables."""

from dataclasses import dataclass
from importlib.resources import files

from lotcycle.data.errors import check_choice

__all__: list[str] = []


@dataclass(frozen=True)
class Bundled:
    about: str
    time_unit: str = "year"
    days_per_year: float = 365


BUNDLED = {
    "paper-table1": Bundled("six one-product plants: Biswas & Sarker (2020), Table 1"),
    "paper-table3": Bundled("six products on one line: Biswas & Sarker (2020), Table 3"),
    "bomberger": Bundled(
        "ten products on one line: Bomberger (1966), with the holding costs of Axsäter's "
        "Inventory Control, example 7.1; in days, 240 a year",
        "day",
        240,
    ),
}


def bundled_csv(name: str) -> str:
    check_choice("The table's name", name, BUNDLED)
    return files(__name__).joinpath(f"{name}.csv").read_text(encoding="utf-8")
