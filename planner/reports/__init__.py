"""Show and save plans and comparisons. A writer's libraries are imported only when it is used."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from lotcycle.files import check_target, write_text
from lotcycle.reports.sheets import plan_sheets, standings_sheets, write_csv, write_workbook
from lotcycle.result import Result
from lotcycle.saved import to_document, to_json

if TYPE_CHECKING:
    from lotcycle.standings import Standings

__all__: list[str] = []

SUFFIXES = (".json", ".csv", ".xlsx", ".html")


def save_plan(result: Result, path: str | os.PathLike[str]) -> None:
    target = check_target(path, SUFFIXES, result.products.source)
    match target.suffix.lower():
        case ".json":
            write_text(target, to_json(to_document(result)))
        case ".csv":
            write_csv(target, result.columns())
        case ".xlsx":
            write_workbook(target, plan_sheets(result))
        case _:
            from lotcycle.reports.page import plan_page

            write_text(target, plan_page(result))


def save_standings(standings: Standings, path: str | os.PathLike[str]) -> None:
    target = check_target(path, SUFFIXES, standings.problem.products.source)
    match target.suffix.lower():
        case ".json":
            write_text(target, to_json(standings.document()))
        case ".csv":
            write_csv(target, standings.by_row() or standings.by_solver())
        case ".xlsx":
            write_workbook(target, standings_sheets(standings))
        case _:
            from lotcycle.reports.page import standings_page

            write_text(target, standings_page(standings))
