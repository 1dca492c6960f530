"""Anneal lines that share products on several cores at once.

For one batch of steps, the lines are split into parts. Each part has a copy of the state in which
the other lines are locked, so a step that would change one of their runs is refused. The parts then
change different records, and can be joined. Each batch splits the lines in another way.
"""

from dataclasses import dataclass, field
from functools import cached_property
from math import ceil

import numpy as np

from lotcycle.data.model.products import Floats, Ints, Mask
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.solvers.compiling import Records, quick_copy
from lotcycle.solvers.dated.compiled_calls import copy_of, take_steps
from lotcycle.solvers.dated.kernel.state import UNUSED, State
from lotcycle.solvers.solution import Clock
from lotcycle.solvers.threads import parallel_map

_LEAST_LINES_PER_PART, _MOST_PARTS = 5, 8  # unless there are only two parts


@dataclass(frozen=True, eq=False)
class LineSplit:
    """The parts follow from the problem alone, so `cores` changes only how long it takes."""

    problem: DatedProblem
    cores: int
    _copies: list[State] = field(default_factory=list)

    @property
    def parts(self) -> int:
        """A power of two, which keeps two, four or eight cores equally busy."""
        wanted = len(self.problem.lines) // _LEAST_LINES_PER_PART
        return min(1 << max(wanted.bit_length() - 1, 1), _MOST_PARTS)

    def take_steps(
        self,
        state: State,
        steps: int,
        temperature: float,
        seed: int,
        clock: Clock,
    ) -> int:
        """As the plain `take_steps`. Each part takes its share of them, by its runs."""
        random, search = np.random.default_rng(seed), state.search[0]
        part_of_line, seeds = self._split(random), random.integers(2**32, size=self.parts).tolist()
        routes = state.runs["route"][: search["records_used"]]
        part_of_record = np.where(routes == UNUSED, -1, part_of_line[state.routes["line"][routes]])
        free = state.free[: search["free_count"]]
        free_by_part = [free[part :: self.parts] for part in range(self.parts)]
        if not self._copies:
            self._copies.extend(copy_of(state) for _ in range(self.parts))

        def anneal_part(part: int) -> tuple[State, int]:
            own = _for_part(state, self._copies[part], part_of_line != part, free_by_part[part])
            count = ceil(steps * np.mean(part_of_record[routes != UNUSED] == part))
            return own, take_steps(own, count, temperature, seeds[part], clock)

        annealed = parallel_map(anneal_part, range(self.parts), self.cores)
        spans_per_line = np.diff(state.lines["last_span"], prepend=-1) if len(state.spans) else 0
        for part, (own, _) in enumerate(annealed):
            taken = free_by_part[part][free_by_part[part] < own.search["records_used"][0]]
            records = np.append(np.flatnonzero(part_of_record == part), taken)
            _as_bytes(state.runs)[records] = _as_bytes(own.runs)[records]
            spans = np.repeat(part_of_line == part, spans_per_line)
            state.spans[spans] = own.spans[spans]
        _join_totals(state, [own for own, _ in annealed])
        return sum(done for _, done in annealed)

    @cached_property
    def _shared_products(self) -> Floats:
        """For each pair of lines, how many products both can make."""
        can_make = (self.problem.rates > 0).astype(float)
        return np.asarray(can_make @ can_make.T)

    def _split(self, random: np.random.Generator) -> Ints:
        """Each line's part. A part grows by the lines that share the most with it, roughly."""
        count = len(self.problem.lines)
        affinity = (self._shared_products + 1e-3) * random.uniform(0.2, 1, (count, count))
        part_of_line, last = np.full(count, -1), random.integers(count)
        for part in np.arange(count) * self.parts // count:
            affinity_to_part = affinity[part_of_line == part].sum(axis=0) + 1e-3 * affinity[last]
            last = np.argmax(np.where(part_of_line < 0, affinity_to_part, -1))
            part_of_line[last] = part
        return part_of_line


def _as_bytes(table: Records) -> Records:
    return table.view(np.uint8).reshape(len(table), -1)


def _for_part(state: State, copy: State, is_locked: Mask, free: Ints) -> State:
    """The state in the arrays of `copy`, with these lines locked and only these records free."""
    _as_bytes(copy.runs)[:], copy.free[: len(free)] = _as_bytes(state.runs), free
    search, lines = state.search.copy(), quick_copy(state.lines)
    search["free_count"], search["has_locked_lines"] = len(free), True
    lines["is_locked"] = is_locked
    return copy._replace(
        search=search, lines=lines, routes=state.routes, spans=quick_copy(state.spans)
    )


def _join_totals(state: State, parts: list[State]) -> None:
    search = state.search
    for total in ("cost", "work"):
        search[total] += sum(part.search[total] - search[total] for part in parts)
    for counter in ("step", "records_used"):
        search[counter] = max(part.search[counter][0] for part in parts)
    # The lowest records are taken first, so that few free ones lie among those in use.
    free = np.flatnonzero(state.runs["route"] == UNUSED)[::-1]
    state.free[: len(free)], search["free_count"] = free, len(free)
