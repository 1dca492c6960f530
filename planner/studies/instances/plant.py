"""What a plant's two problems share: a search, a relaxation and an exact model."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import replace

from lotcycle.data.reading import plant_from_draft
from lotcycle.data.sheets.draft import Draft
from lotcycle.plans.details import Document
from lotcycle.solvers.solution import Clock
from lotcycle.studies.instances.base import Instance
from lotcycle.studies.standings import Result

EXACT, SEARCH, RELAXATION = "scip", "local-search", "relaxation"


class PlantInstance(Instance):
    solvers = (EXACT, SEARCH, RELAXATION)

    def __init__(self, draft: Draft) -> None:
        self.draft, reading = draft, plant_from_draft(draft)
        lines = reading.model.lines
        self.reading, self.products, self.files = reading, lines[0].products, reading.files
        self.size = len({name for line in lines for name in line.products.names})
        self.options: Document = {}

    def solve(self, solver: str) -> Result:
        method = {EXACT: self._exactly, SEARCH: self._by_search, RELAXATION: self._relaxed}[solver]
        clock = Clock(self.reading.options["time_limit"])
        return replace(method(clock), seconds=clock.elapsed)

    @abstractmethod
    def _exactly(self, clock: Clock) -> Result: ...

    @abstractmethod
    def _by_search(self, clock: Clock) -> Result: ...

    @abstractmethod
    def _relaxed(self, clock: Clock) -> Result: ...

    def warnings(self, best: Result) -> Sequence[str]:
        return self.reading.warnings

    def document(self, best: Result) -> Document:
        return self._document(3, "physical", self.options)


def in_turn(count: int, clock: Clock) -> Iterable[Clock]:
    """A clock for each of so many groups of lines, with its share of the time that is left."""
    return (Clock(clock.left / (count - at)) for at in range(count))
