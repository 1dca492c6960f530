"""One product's cheapest schedule, as a shortest path that dynamic programming finds.

A state is a segment of the product's output and its idle level: for how many slots of time the
product has not been running so far. Within a run the level stays the same. An absence between two
runs raises it, at a fixed cost plus a cost for each slot, and there are several types of absence.

Each segment has only a window of levels. The lowest of them stands for all those below it too, and
the highest for all those above.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from lotcycle.solvers.compiling import Records, compiled, entry_point, record_dtype
from lotcycle.solvers.kernels import WarmUpCall
from lotcycle.solvers.solution import raise_if_cancelled

SEGMENT = record_dtype(
    floats="held_until dip_from short_from "  # in charged hours
    "cost_if_postponed",  # of this segment and all the later ones, if made after the horizon
    ints="min_level max_level "  # its window
    "slots_run "  # by the segments before it. Its slot is this plus its idle level.
    "first_state "  # where its window begins among the predecessors
    "level absence",  # on the shortest path: its idle level, and the type of absence before it
    flags="may_start_run "
    "pays_at_min_level pays_at_max_level",  # for the line's time, as it is made before the horizon
)
SLOT = record_dtype(
    floats="earliest latest "  # the charged hours between which a segment in this slot is made
    "time_cost",  # of the line's time for that segment
    flags="reaches_horizon",
)
ABSENCE_TYPE = record_dtype(floats="fixed_cost cost_per_slot")
PREDECESSOR = record_dtype(ints="level absence")  # from which a state is reached most cheaply
NO_ABSENCE = -1

_STATES_PER_CALL = 10_000_000  # a fraction of a second, since compiled code cannot be interrupted


class Network(NamedTuple):
    """The input of `shortest_path`, with its working arrays."""

    segments: Records
    slots: Records
    absence_types: Records
    predecessors: Records  # one for each state, or none if only the path's cost is wanted
    cost_after: Records  # by level: the least cost up to and with the latest segment
    cost_before: Records  # by level: the least cost of reaching the next segment
    holding_cost: float  # for a segment and an hour, as are the next two
    dip_cost: float
    shortage_cost: float  # on top of the dip's
    min_time_cost: float  # of the line's time for a segment, in any slot before the horizon
    end_of_work: float  # the charged hour at which the last working hour ends
    first_run_cost: float
    postponed_run_cost: float  # the least setup of a run after the horizon
    free_slots: int  # of each absence, which are not charged since the levels are rounded
    level_may_fall: bool  # since a faster line may make the product


class PathEnd(NamedTuple):
    cost: float  # with that of the postponed segments
    segments_made: int  # before the horizon
    level: int  # of the last of them


def shortest_path(network: Network) -> PathEnd:
    """With `predecessors`, each segment that is made also gets its `level` and its `absence`."""
    segments = network.segments
    best = float(segments[0]["cost_if_postponed"] + network.postponed_run_cost), 0, 0
    first = 0
    while first < len(segments):
        raise_if_cancelled()
        state_limit = segments[first]["first_state"] + _STATES_PER_CALL
        stop = int(np.searchsorted(segments["first_state"], state_limit))
        best, first = _extend_paths(network, first, stop, best), stop
    return PathEnd(*best)


def warm_up_calls() -> list[WarmUpCall]:
    tables = np.zeros(1, SEGMENT), np.zeros(1, SLOT), np.zeros(0, ABSENCE_TYPE)
    working_arrays = np.zeros(0, PREDECESSOR), np.zeros(1), np.zeros(1)
    network = Network(*tables, *working_arrays, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0, False)
    return [(_extend_paths, (network, 0, 1, (0.0, 0, 0)))]


@entry_point
def _extend_paths(
    network: Network, first: int, stop: int, best: tuple[float, int, int]
) -> tuple[float, int, int]:
    """Take in the segments from `first` to before `stop`. Return the best `PathEnd` so far."""
    segments = network.segments
    best_cost, segments_made, last_level = best
    for index in range(first, stop):
        segment = segments[index]
        if index:
            _reach_segment(network, segments[index - 1], segment)
        else:
            network.cost_before[segment.min_level : segment.max_level + 1] = network.first_run_cost
        _add_segment_cost(network, segment)

        # A path may end here, and postpone all the later segments until after the horizon.
        is_last = index + 1 == len(segments)
        postponing_cost = 0.0 if is_last else segments[index + 1].cost_if_postponed
        if postponing_cost >= best_cost:
            continue
        for level in range(segment.min_level, segment.max_level + 1):
            slot = network.slots[level + segment.slots_run]
            needs_no_new_run = is_last or level == segment.max_level or slot.reaches_horizon
            run_cost = 0.0 if needs_no_new_run else network.postponed_run_cost
            cost = network.cost_after[level] + postponing_cost + run_cost
            if cost < best_cost:
                best_cost, segments_made, last_level = cost, index + 1, level
    if stop == len(segments) and len(network.predecessors):
        _trace_back(network, segments_made, last_level)
    return best_cost, segments_made, last_level


@compiled
def _trace_back(network: Network, segments_made: int, level: int) -> None:
    for index in range(segments_made - 1, -1, -1):
        segment = network.segments[index]
        predecessor = network.predecessors[segment.first_state + level - segment.min_level]
        segment.level, segment.absence = level, predecessor.absence if index else NO_ABSENCE
        level = predecessor.level


@compiled
def _reach_segment(network: Network, previous: Records, segment: Records) -> None:
    """Fill `cost_before` for this segment's window, from `cost_after` for the previous one's."""
    cost_after, cost_before = network.cost_after, network.cost_before
    min_level, max_level = segment.min_level, segment.max_level

    # The run goes on. What was at the highest level may have been at any above it.
    least, source = cost_after[previous.max_level], previous.max_level
    for level in range(max_level, min_level - 1, -1):
        if level < previous.max_level and (
            cost_after[level] <= least or not network.level_may_fall
        ):
            least, source = cost_after[level], level
        cost_before[level] = least
        _set_predecessor(network, segment, level, source, NO_ABSENCE)
    for level in range(previous.min_level, min(min_level, previous.max_level + 1)):
        if cost_after[level] < cost_before[min_level]:
            cost_before[min_level] = cost_after[level]
            _set_predecessor(network, segment, min_level, level, NO_ABSENCE)

    # A new run starts. An absence's cost is linear, so a running minimum finds its best source.
    for absence in range(len(network.absence_types) if segment.may_start_run else 0):
        slot_cost, least = network.absence_types[absence].cost_per_slot, inf
        fixed_cost = network.absence_types[absence].fixed_cost - slot_cost * network.free_slots
        for level in range(previous.min_level + 1, min(max_level, previous.max_level) + 1):
            if cost_after[level - 1] - slot_cost * (level - 1) < least:
                least, source = cost_after[level - 1] - slot_cost * (level - 1), level - 1
            if level >= min_level and least + slot_cost * level + fixed_cost < cost_before[level]:
                cost_before[level] = least + slot_cost * level + fixed_cost
                _set_predecessor(network, segment, level, source, absence)
        for level in range(max(previous.max_level + 1, min_level), max_level + 1):
            if least + slot_cost * level + fixed_cost < cost_before[level]:
                cost_before[level] = least + slot_cost * level + fixed_cost
                _set_predecessor(network, segment, level, source, absence)


@compiled
def _set_predecessor(
    network: Network, segment: Records, level: int, source_level: int, absence: int
) -> None:
    if len(network.predecessors):
        predecessor = network.predecessors[segment.first_state + level - segment.min_level]
        predecessor.level, predecessor.absence = source_level, absence


@compiled
def _add_segment_cost(network: Network, segment: Records) -> None:
    """Fill `cost_after` with `cost_before` plus the segment's own cost at each level."""
    min_level, max_level = segment.min_level, segment.max_level
    cost_before, cost_after = network.cost_before, network.cost_after
    for level in range(min_level, max_level + 1):
        slot = network.slots[level + segment.slots_run]
        earliness = _earliness_cost(network, segment, slot.latest)
        lateness = _lateness_cost(network, segment, slot.earliest)
        cost_after[level] = cost_before[level] + (earliness + lateness) + slot.time_cost

    # Each end of the window stands for many levels. There the segment is either made before the
    # horizon and pays for the line's time, or is made after it and pays for being that late.
    if_postponed = _lateness_cost(network, segment, network.end_of_work)
    slot = network.slots[max_level + segment.slots_run]
    if_made = _lateness_cost(network, segment, slot.earliest) + network.min_time_cost
    cost_after[max_level] = cost_before[max_level] + min(if_made, if_postponed)
    segment.pays_at_max_level = if_made < if_postponed

    slot = network.slots[min_level + segment.slots_run]
    segment.pays_at_min_level = not slot.reaches_horizon
    if min_level or network.level_may_fall:  # otherwise no level lies below it
        segment.pays_at_min_level |= network.min_time_cost < if_postponed
        cost = network.min_time_cost if segment.pays_at_min_level else if_postponed
        earliness = _earliness_cost(network, segment, slot.latest)
        cost_after[min_level] = cost_before[min_level] + earliness + cost


@compiled
def _earliness_cost(network: Network, segment: Records, made_at: float) -> float:
    return float(network.holding_cost * max(segment.held_until - made_at, 0.0))


@compiled
def _lateness_cost(network: Network, segment: Records, made_at: float) -> float:
    dip = network.dip_cost * max(made_at - segment.dip_from, 0.0)
    return float(dip + network.shortage_cost * max(made_at - segment.short_from, 0.0))
