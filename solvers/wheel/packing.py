"""Pack runs into the basic periods of a wheel, by greedy placement and local moves."""

import numpy as np

from lotcycle.data.model.products import Floats, Ints
from lotcycle.formulations.limits import ROUNDING
from lotcycle.formulations.wheel.bounds import MultipleOffers
from lotcycle.solvers.solution import Clock

_FULL = 1 + ROUNDING
_MOST_MOVERS = 64  # products considered for one move, so that its time does not grow with the table


class Packing:
    """An assignment of each product to a slot, which is a multiple and an offset.

    A slot's "level" is the index of its multiple. A period's load is the share of it that is taken.
    An offer's "regret" is what it adds to the cost, at least: see `MultipleOffers`.
    """

    def __init__(self, offers: MultipleOffers, multiples: Ints, clock: Clock) -> None:
        self._level = np.repeat(np.arange(len(multiples)), multiples)
        self._multiple = multiples[self._level]
        self._offset = np.concatenate([np.arange(multiple) for multiple in multiples])
        periods = np.arange(multiples[-1])
        self._covers = periods % self._multiple[:, None] == self._offset[:, None]
        self._offers, self._clock = offers, clock
        self._slots = np.zeros(len(offers.costs), dtype=np.intp)
        self._loads = np.zeros(len(periods))

    @property
    def choices(self) -> tuple[Ints, Ints]:
        """Each product's multiple and offset."""
        return self._multiple[self._slots], self._offset[self._slots]

    def place(self) -> None:
        """Give each product its favourite multiple and, largest first, the emptiest periods."""
        levels = self._offers.favourites
        sizes = self._offers.sizes[np.arange(len(levels)), levels]
        slots_of = [np.flatnonzero(self._level == level) for level in np.unique(self._level)]
        for product in np.argsort(-sizes, kind="stable").tolist():
            if not self._clock.left:
                break  # the others stay in every period, which `settle` will judge
            slots = slots_of[levels[product]]
            peaks = self._loads.reshape(-1, len(slots)).max(axis=0)
            self._slots[product] = slot = slots[peaks.argmin()]
            self._loads += sizes[product] * self._covers[slot]

    def repair(self) -> bool:
        """Move products out of the fullest period until all periods fit. Return whether they do.

        Each move is the one that costs least for the overflow that it removes.
        """
        while self._loads.max() > _FULL:
            if not self._clock.left:
                return False
            movers = self._movers()
            relief = self._overflow(self._loads) - self._overflow(self._after(movers))
            regrets = self._offers.regrets[movers][:, self._level]
            extra = regrets - regrets[np.arange(len(movers)), self._slots[movers], None]
            helps = (relief > 1e-12) & np.isfinite(extra)
            if not helps.any():
                return False
            # Among moves that cost nothing, the tiny charge prefers the greatest relief.
            charge = 1e-9 * self._offers.bound + 1e-300
            price = np.where(helps, (extra + charge) / np.maximum(relief, 1e-12), np.inf)
            mover, slot = np.unravel_index(price.argmin(), price.shape)
            self._move(movers[mover], int(slot))
        return True

    def improve(self) -> None:
        """Move products to cheaper multiples wherever there is room, greatest saving first."""
        costs, everyone = self._offers.costs, np.arange(len(self._slots))
        savings = costs[everyone, self._level[self._slots]] - costs.min(axis=1)
        for product in np.argsort(-savings, kind="stable")[: np.count_nonzero(savings)].tolist():
            if not self._clock.left:
                break
            peaks = self._after(np.array([product]))[0].max(axis=1)
            prices = np.where(peaks <= _FULL, costs[product, self._level], np.inf)
            slot = int(np.lexsort((peaks, prices))[0])
            if prices[slot] < costs[product, self._level[self._slots[product]]]:
                self._move(product, slot)

    def _movers(self) -> Ints:
        """The products in the fullest period. If many, those that free room most cheaply."""
        movers = np.flatnonzero(self._covers[self._slots, self._loads.argmax()])
        if len(movers) <= _MOST_MOVERS:
            return movers
        levels = self._level[self._slots[movers]]
        sizes, regrets = self._offers.sizes[movers], self._offers.regrets[movers]
        own = np.arange(len(movers)), levels
        others = np.where(np.arange(sizes.shape[1]) == levels[:, None], np.inf, regrets)
        price = (others.min(axis=1) - regrets[own]) / sizes[own]
        half = _MOST_MOVERS // 2  # the other half vary in size, so that one may fit elsewhere
        spread = np.argsort(sizes[own])[np.linspace(0, len(movers) - 1, half).astype(np.intp)]
        return movers[np.union1d(np.argpartition(price, half)[:half], spread)]

    def _after(self, movers: Ints) -> Floats:
        """The loads, by period, if each of `movers` went to each slot."""
        sizes, slots = self._offers.sizes[movers], self._slots[movers]
        own = sizes[np.arange(len(movers)), self._level[slots], None] * self._covers[slots]
        return (self._loads - own)[:, None] + sizes[:, self._level, None] * self._covers  # type: ignore[no-any-return]

    def _move(self, product: int, slot: int) -> None:
        self._loads = self._after(np.array([product]))[0, slot]
        self._slots[product] = slot

    @staticmethod
    def _overflow(loads: Floats) -> Floats:
        return np.maximum(loads - 1, 0).sum(axis=-1)  # type: ignore[no-any-return]
