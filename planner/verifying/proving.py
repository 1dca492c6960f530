"""A branch and bound over every cycle time, from 0 to infinity, in fractions."""

from fractions import Fraction
from heapq import heappop, heappush
from math import inf, isqrt

from lotcycle.verifying.problems import ZERO, Product, Time, Times
from lotcycle.verifying.rational import down, root, sum_down, sum_up


def best_orders(stock: Fraction, order: Fraction) -> int:
    """The n ≥ 1 at which stock/n + order·n is least: the first with n(n + 1) ≥ stock/order."""
    if stock <= 2 * order:
        return 1
    ratio = stock / order
    orders = isqrt(int(ratio))
    return orders if orders * (orders + 1) >= ratio else orders + 1


class Search:
    """Encloses the least cost of some products that share one cycle time.

    No plan costs less than `bound`, and the plan of `time` and `orders` costs at most `cost`.
    """

    def __init__(self, products: list[Product], times: Times, time: Fraction) -> None:
        self.products, self._p = products, products[0].p
        # Each coefficient multiplies something positive, so rounding it down keeps a bound valid.
        self._raw = [(down(each.a), down(each.b)) for each in products if each.b]
        self._b, self._c, self._s, self._g, self._e = (
            sum_down(getattr(each, term) for each in products) for term in "bcsge"
        )
        self._roots = sum_down(root(a * b)[0] for a, b in self._raw)
        self._ranges: list[tuple[Time, Times]] = []
        self.time = self._start = time
        self.cost, self.orders = self._price(time)
        self._add(times.between(times.shortest, time))
        self._add(times.between(time + times.step, times.longest))

    @property
    def bound(self) -> Time:
        return self._ranges[0][0]

    def refine(self) -> None:
        """Split the range with the lowest bound, and try the plan at the split."""
        times = heappop(self._ranges)[1]
        low, high = times.shortest, times.longest
        if isinstance(high, Fraction) and high <= 2 * low:
            middle = (low + high) / 2
        else:  # A wide range gives up the part that is nearest to the start.
            middle = 2 * low if low >= self._start else Fraction(high) / 2
        left = times.between(low, middle)
        self._add(times.between(Fraction(left.longest) + times.step, high))
        if self._add(left) < self.cost:  # or else no plan in it is cheaper
            cost, orders = self._price(time := Fraction(left.longest))
            if cost < self.cost:
                self.cost, self.time, self.orders = cost, time, orders

    def _price(self, time: Fraction) -> tuple[Fraction, list[int]]:
        power = time ** (self._p + 1)
        orders = [best_orders(each.a * power, each.b) for each in self.products]
        costs = (each.cost(time, n) for each, n in zip(self.products, orders, strict=True))
        return sum_up(costs), orders

    def _add(self, times: Times) -> Time:
        """Keep a range, and give its bound."""
        low, high = times.shortest, times.longest
        if low > high:
            return inf
        if isinstance(high, Fraction) and high <= 2 * low:
            bound: Time = min(self._tangents(end, (low + high) / 2) for end in {low, high})
        else:
            bound = self._term_by_term(low, high)
        heappush(self._ranges, (bound, times))
        return bound

    def _tangents(self, time: Fraction, middle: Fraction) -> Fraction:
        """The cost with its convex terms replaced by their tangents at `middle`.

        That is below the cost, and concave in T. So over a range it is least at an end.
        """
        inverse = (2 * middle - time) / middle**2
        power = time if self._p == 1 else middle * (2 * time - middle)
        total = self._c * time + self._g * (inverse if self._g > 0 else 1 / time) + self._e
        if self._s:
            total += self._s * root(time)[0]
        orders = [best_orders(a * power, b * inverse) for a, b in self._raw]
        stock = sum_down(a / n for (a, _), n in zip(self._raw, orders, strict=True))
        ordering = sum((b * n for (_, b), n in zip(self._raw, orders, strict=True)), ZERO)
        return down(total + stock * power + ordering * inverse)

    def _term_by_term(self, low: Fraction, high: Time) -> Time:
        """Each term at the end where it is least. The range may reach 0 or infinity."""

        def with_per_cycle(amount: Fraction, rest: Fraction) -> Time:
            if amount >= 0:
                return rest + amount / high if isinstance(high, Fraction) else rest
            return rest + amount / low if low else -inf

        rising = self._c * low + self._s * root(low)[0] + self._e
        any_orders = 2 * self._roots * (1 if self._p == 1 else root(low)[0])
        return max(
            with_per_cycle(self._g + self._b, rising), with_per_cycle(self._g, rising + any_orders)
        )
