"""With changeovers, search the planners' own form of wheel: rounds of one master order.

Each product runs in every round, or every 2nd, 4th or 8th. A step takes a stretch of the order out,
perhaps changes its rounds, and puts it back where its changeovers add least.
"""

from dataclasses import dataclass
from math import inf

import numpy as np

from lotcycle.data.model.products import Floats, Ints, Mask
from lotcycle.solvers.solution import Clock
from lotcycle.solvers.varying_wheel.estimate import Estimator


@dataclass(frozen=True, eq=False)
class Rounds:
    order: Ints  # every product once
    runs: Mask  # for each round (rows), whether each place of the order runs in it

    @property
    def loop(self) -> Ints:
        return self.order[np.nonzero(self.runs)[1]]

    def doubled(self) -> "Rounds":
        return Rounds(self.order, np.vstack([self.runs] * 2))


def anneal_rounds(
    estimator: Estimator,
    rounds: Rounds,
    steps: int,
    heat: float,
    random: np.random.Generator,
    clock: Clock,
) -> Rounds:
    """`heat` is the share of one product's cost by which the first steps may readily go uphill."""
    count, size = rounds.runs.shape
    multiples = 2 ** np.arange(count.bit_length())
    patterns = np.array([np.arange(count) % m == offset for m in multiples for offset in range(m)])
    best, cost = rounds, estimator.cost(rounds.loop)
    least = cost
    for step in range(steps):
        if not clock.left:
            break
        if step % 100 == 0:
            prices, turn = estimator.setup_prices(rounds.loop)
        temperature = heat * 0.02 ** (step / steps) * least / size
        rounds, length = _turned_to_a_stretch(rounds, prices, random)
        stretch, own = rounds.order[:length], rounds.runs[:, :length]
        choices = patterns[:, :, None] if length == 1 else _changed(own, patterns, random)
        rest = Rounds(rounds.order[length:], rounds.runs[:, length:])
        added = _added(estimator, prices, turn, rest, stretch, np.concatenate((own[None], choices)))
        gains = (added[0, 0] - added[1:]) / turn
        gains[(choices == own).all(axis=(1, 2)), 0] = -inf  # that would be no change
        blurred = gains + temperature * random.gumbel(size=gains.shape)
        choice, place = divmod(int(blurred.argmax()), size - length)
        allowance = temperature * random.exponential()
        unseen = 0.03 * least / size  # more even spacing may repay this much
        if gains[choice, place] < -allowance - unseen:
            continue
        trial = Rounds(
            np.concatenate((rest.order[:place], stretch, rest.order[place:])),
            np.hstack((rest.runs[:, :place], choices[choice], rest.runs[:, place:])),
        )
        if (trial_cost := estimator.cost(trial.loop)) < cost + allowance:
            rounds, cost = trial, trial_cost
            if cost < least:
                best, least = rounds, cost
    return best


def _turned_to_a_stretch(
    rounds: Rounds, prices: Floats, random: np.random.Generator
) -> tuple[Rounds, int]:
    """The same wheel, with a random stretch first, and that stretch's length."""
    count, size = rounds.runs.shape
    first, length = int(random.integers(size)), 1
    if random.random() < 0.55:
        # Cut mostly at dear changeovers, which keeps a family together.
        links = prices[np.roll(rounds.order, 1), rounds.order]
        odds = np.minimum(links, 4 * links.mean()) ** 2 + 1e-300
        first = int(np.argmax(odds / random.exponential(size=size)))
        ahead = np.roll(odds, -first)[1:-1] / odds.mean()
        length = 1 + int(min(np.searchsorted(np.cumsum(ahead), random.exponential(5)), size - 3))
    # What stood before the stretch now comes at the end of the round before.
    runs = np.concatenate((rounds.runs.ravel()[first:], rounds.runs[0, :first]))
    order = np.concatenate((rounds.order[first:], rounds.order[:first]))
    return Rounds(order, runs.reshape(count, size)), max(length, 1)


def _changed(own: Mask, patterns: Mask, random: np.random.Generator) -> Mask:
    """Other rounds for a stretch: the same, later, all alike, half as often, or twice as often."""
    count, runs = len(own), own.sum(axis=0)
    pattern, often = patterns[random.integers(len(patterns))][:, None], runs == runs.max()
    every = own[:, runs.argmax()]
    thinned = (every & (np.cumsum(every) % 2 == random.integers(2)))[:, None]
    halved = own & thinned
    halved = np.where(halved.any(axis=0), halved, np.roll(own, count // runs.max(), axis=0))
    doubled = own | (
        np.roll(own, count // runs.max() // 2, axis=0) & (often | (random.random() < 0.5))
    )
    later = np.roll(own, random.integers(count), axis=0)
    return np.array([own, later, np.broadcast_to(pattern, own.shape), halved, doubled])


def _added(
    estimator: Estimator, prices: Floats, turn: float, rest: Rounds, stretch: Ints, choices: Mask
) -> Floats:
    """What the stretch adds to a turn, by its choice of rounds (rows) and its place (columns)."""
    loop = rest.loop
    coming: Ints = (np.cumsum(rest.runs) - rest.runs.ravel()).reshape(rest.runs.shape)
    before, after = loop[coming - 1], loop.take(coming, mode="wrap")
    present, counts = choices.any(axis=2), choices.sum(axis=1)
    first = stretch[choices.argmax(axis=2), None]
    last = stretch[len(stretch) - 1 - choices[..., ::-1].argmax(axis=2), None]
    links = prices[before, first] + prices[last, after] - prices[before, after]
    each = estimator.weight[stretch] * turn**2 / counts + estimator.fixed[stretch] * counts
    own = each.sum(axis=1)
    if len(stretch) > 1:
        choice, number, place = np.nonzero(choices)
        joined = (choice[1:] == choice[:-1]) & (number[1:] == number[:-1])
        own += np.bincount(
            choice[1:], prices[stretch[place[:-1]], stretch[place[1:]]] * joined, len(own)
        )
    return np.asarray((links * present[..., None]).sum(axis=1) + own[:, None])
