"""Make a list of runs keep every rule, by leaving out what cannot be made as it is listed.

A search never takes a step that breaks a rule. So if it starts from such a list, its orders are
valid however soon it must stop. What is left out is short, until the search finds a way to make it.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lotcycle.solvers.dated.kernel.clock.stages.state import State
from lotcycle.solvers.dated.stages.first_lists import Campaigns
from lotcycle.solvers.dated.stages.states import campaigns_in, listed_runs, state_of
from lotcycle.solvers.dated.stages.tables import StageTables

_MOST_ROUNDS = 60


def breaches(state: State) -> np.ndarray:
    """The numbers of the runs that break a rule."""
    runs = state.runs
    return np.flatnonzero(runs["is_listed"] & (runs["lot_breaches"] + runs["time_breaches"] > 0))


def repaired(tables: StageTables, state: State, room_for: int = 0) -> State:
    """Firm orders are never left out, so what they break stays broken."""
    for _ in range(_MOST_ROUNDS):
        dropped = {end for run in breaches(state).tolist() for end in _to_drop(tables, state, run)}
        if not dropped:
            break
        campaigns, numbers = campaigns_in(state), iter(listed_runs(state).tolist())
        unmade, kept = np.zeros(len(tables.products)), Campaigns()
        for campaign in campaigns:
            kept.append([])
            for run, number in zip(campaign, numbers, strict=False):
                own, product = state.runs[number], tables.routes["product"][run.route]
                if number in dropped:
                    unmade[product] += own["last_unit"] - own["first_unit"]
                else:
                    kept[-1].append(
                        replace(run, chosen_last_unit=own["last_unit"] - unmade[product])
                    )
        anchors = state.runs[state.search["first_anchor"][0] :][: len(unmade)]
        totals = np.minimum(
            state.runs["last_unit"][anchors["previous"]] - unmade, anchors["chosen_last_unit"]
        )
        state = state_of(tables, [*filter(None, kept)], totals, room_for=room_for)
    return state


def _to_drop(tables: StageTables, state: State, run_id: int) -> Iterator[int]:
    """A component's run goes once nothing draws it, so a run that it leads to is dropped."""
    run = state.runs[run_id]
    is_firm = tables.orders["is_firm"][run["order"]]
    if not (is_firm or run["supplied_draws"]) and run["last_unit"] > run["first_unit"]:
        yield run_id
        return
    draw_id = run["last_draw"]
    for _ in range(run["supplied_draws"]):
        if found := [*_to_drop(tables, state, state.draws["run"][draw_id])]:
            yield from found
            return
        draw_id = state.draws["previous"][draw_id]
    if (
        not run["supplied_draws"]
        and run["carried_out"] > 0
        and run["next"] >= state.search["first_run"][0]
    ):
        yield from _to_drop(tables, state, run["next"])
