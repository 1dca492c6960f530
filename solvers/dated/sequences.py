"""Choose the order of the slots: where to enter the loop, what to leave out, and what to hurry."""

_PASSES = 40
_MOST_HURRIED = 25


def hurried_shortages(problem: DatedProblem, slots: Slots, floor: Floats | float = 0.0) -> Floats:
    """By how many hours each product's first run is late, if the line is never idle.

    Each lot is just enough to last until the product's next run. Upper limits are passed over, so
    if some product is late here, then every schedule of these slots has a shortage.
    """
    products, stock = slots.products, problem.on_hand - floor
    following = next_runs(products[None])[0]
    is_last = following <= np.arange(len(products))
    firsts = following[is_last]
    shares, least = problem.shares[products], problem.least_lot[products]
    # Before each slot, the sum of its product's least lots.
    by_product = np.argsort(products, kind="stable")
    nth = np.empty(len(products), np.intp)
    nth[by_product] = np.arange(len(products)) - np.searchsorted(products[by_product], products[by_product])
    lots, made = least, np.zeros((len(stock), nth.max() + 2))
    for _ in range(_PASSES):
        starts = np.cumsum(slots.setups + shares * lots) - shares * lots
        until = np.where(is_last, starts[-1] + slots.next_runs[products], starts[following])
        # Less the least lots so far, what a product has made never falls.
        made[products, nth + 1] = until - stock[products] - (nth + 1) * least
        extra = np.maximum.accumulate(made, axis=1)
        before, lots = lots, least + extra[products, nth + 1] - extra[products, nth]
        if np.abs(lots - before).max() < 1e-4:
            break
    late = starts[-1] + slots.next_runs - stock
    late[products[firsts]] = starts[firsts] - stock[products[firsts]]
    return np.maximum(late, 0)


def entries(problem: DatedProblem, ahead: float) -> list[tuple[float, Slots]]:
    """The loop from each first run, with and without its needless runs, most promising first.

    Each comes with a shortage that is above 0 only if it cannot be avoided.
    """
    rhythm, size, found = problem.rhythm, len(problem.rhythm.order), []
    spare = problem.on_hand - problem.floor
    for first in range(size):
        times = rhythm.start_of(first + np.arange(size * (int(ahead / rhythm.turn) + 2)))
        times -= times[0]
        count = max(int(np.searchsorted(times, ahead)), size)
        whole = problem.slots(first, count)
        # The line may wait until the first product would reach its floor.
        firsts = np.unique(whole.products, return_index=True)[1]
        early = spare - times[firsts]
        wait = max(float(early.min()), whole.setups[0])
        trimmed = _without_needless(problem, whole, times[:count] + wait, first)
        for slots in (whole,) if trimmed is whole else (trimmed, whole):
            if np.isfinite(slots.setups).all():
                # Of a product whose first run is left out, only what is left at its next run counts.
                kept = early - wait if slots is whole else (early - wait) % whole.lots[firsts]
                off_plan = problem.weight @ np.abs(np.where(early < wait, early - wait, kept))
                late = (float(hurried_shortages(problem, slots, floor).sum()) for floor in (0.0, problem.floor))
                found.append((*(round(each, 3) for each in late), off_plan + slots.setups[0] * len(spare) * (problem.running is not None), slots))
    found.sort(key=lambda each: each[:3])
    return [(shortage, slots) for shortage, _, _, slots in found]


def _without_needless(problem: DatedProblem, slots: Slots, times: Floats, first: int) -> Slots:
    """Leave out each run whose product's stock lasts until its next one, where changeovers allow."""
    following = next_runs(slots.products[None])[0]
    is_last = following <= np.arange(len(times))
    until = np.where(is_last, times[-1] + slots.next_runs[slots.products] / (problem.pace or 1), times[following])
    needless = (problem.on_hand - problem.floor)[slots.products] >= until
    if not needless.any():
        return slots
    before = problem.rhythm.order[first - 1] if problem.running is None else problem.running
    kept: list[int] = []
    for slot in [*np.flatnonzero(~needless).tolist()] or [len(times) - 1]:
        # Keep as few of the runs in between as it takes to get round a forbidden changeover.
        path, last = [slot], slots.products[kept[-1]] if kept else before
        while path[0] > (kept[-1] + 1 if kept else 0) and not _may_follow(problem, last, slots.products[path[0]], not kept):
            between = range((kept[-1] + 1) if kept else 0, path[0])
            leads_on = [at for at in between if _may_follow(problem, slots.products[at], slots.products[path[0]], False)]
            direct = [at for at in leads_on if _may_follow(problem, last, slots.products[at], not kept)]
            path.insert(0, min(direct, key=lambda at: problem.on_hand[slots.products[at]]) if direct else leads_on[0])
        kept += path
    products, waits = slots.products[kept], slots.next_runs + (times[-1] - times[kept[-1]]) * problem.pace
    return problem.in_order(products, slots.lots[kept], waits, _before(problem, products[0], first))


def _may_follow(problem: DatedProblem, before: int, product: int, is_first: bool) -> bool:
    if is_first and problem.running in (None, product):
        return True
    return bool(problem.changeover(np.array([before]), np.array([product]))[0] < inf)


def _before(problem: DatedProblem, product: int, near: int = 0) -> int:
    """The product that the plan has before this one's first run from run `near` on."""
    order = np.roll(problem.rhythm.order, -near)
    return int(order[np.argmax(order == product) - 1])


def with_urgent_first(problem: DatedProblem, slots: Slots, clock: Clock) -> Slots:
    """Bring late products' runs forward, for as long as that lowers the shortage."""
    late = hurried_shortages(problem, slots)
    for _ in range(_MOST_HURRIED):
        best, least = slots, late
        for product in np.argsort(-late, kind="stable")[: min(np.count_nonzero(late), 3)].tolist():
            own = np.flatnonzero(slots.products == product)[:1]
            for place in np.unique(np.linspace(0, own.sum(), 10, endpoint=False).astype(int)).tolist():
                # The run moves, or if its old neighbours may not meet, an extra one is put in.
                moved = np.insert(np.delete(np.arange(len(slots.products)), own), place, own)
                added = np.insert(np.arange(len(slots.products)), place, own)
                for order in (moved, added) if clock.left and len(own) else ():
                    products = slots.products[order]
                    trial = problem.in_order(products, slots.lots[order], slots.next_runs, _before(problem, products[0]))
                    if np.isfinite(trial.setups).all():
                        if (trial_late := hurried_shortages(problem, trial)).sum() < least.sum() - 1e-3:
                            best, least = trial, trial_late
                        break
        if best is slots:
            break
        slots, late = best, least
    return slots
