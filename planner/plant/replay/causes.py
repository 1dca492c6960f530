"""What a shortage waited for.

The order that ends it is asked why it did not start a little sooner. Where the answer is another
order, on its line or of a component, that one is asked in turn. Where nothing held it back, it
waited for a resource that was busy while its line was idle, or the line's hours went to others.
"""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import StrEnum
from typing import TYPE_CHECKING

import numpy as np

from lotcycle.data.errors import quote
from lotcycle.data.model.curves import Curve
from lotcycle.data.model.schedule import Order, Status
from lotcycle.data.model.stages import Need, NeedPhase
from lotcycle.plant.replay.lines import MINUTE, LineReplay
from lotcycle.plant.replay.products import Dip, deficits
from lotcycle.plant.replay.rules import order_label

if TYPE_CHECKING:
    from lotcycle.plant.replay import ScheduleReplay

_SOONER = 5 * MINUTE  # in working hours
_IDLE_SAMPLES = 99  # moments of an idle time, at which a resource is looked at


class CauseKind(StrEnum):
    LINE, STOP, PIN, FREEZE = "hours on", "a stop of", "the pinned order", "the frozen order"
    RESOURCE, TANK, COMPONENT = "the resource", "a tank of", "the component"


@dataclass(frozen=True)
class Cause:
    kind: CauseKind
    name: str
    until: datetime  # when the order that waited could start

    def __str__(self) -> str:
        is_order = self.kind in (CauseKind.PIN, CauseKind.FREEZE)
        name = self.name if is_order else self.name and quote(self.name)
        return f"{self.kind} {name or 'the line'}"


@dataclass(frozen=True, eq=False)
class Causes:
    replay: "ScheduleReplay"
    _known: dict[Order, Cause | None] = field(default_factory=dict)

    def of(self, shortage: Dip) -> Cause:
        own = self.replay.products[shortage.product]
        made_by = shortage.start - timedelta(hours=own.product.wait)
        late = [order for order in own.orders if order.end > made_by]
        if not late:
            return Cause(CauseKind.LINE, shortage.line or "", shortage.start)
        # Several orders may go toward ending it. The last says most about how long it is.
        ending = [order for order in late if order.start < shortage.end] or late[:1]
        causes = [*filter(None, map(self._held_back_by, reversed(ending)))]
        if causes:
            return min(causes, key=lambda cause: cause.kind == CauseKind.LINE)
        last = ending[-1]
        return self._busy_resource(last) or Cause(CauseKind.LINE, last.line or "", last.start)

    def lacking_input(self, order: Order) -> Cause | None:
        """The resource or the component that kept it from starting sooner, if one did."""
        line = self.replay.lines[order.line]
        at = line.orders.index(order)
        found = self._resource(order, line, at) or self._component(order, line, at)
        return (
            Cause(CauseKind.COMPONENT, found.product, order.start)
            if isinstance(found, Order)
            else found
        )

    def _held_back_by(self, order: Order) -> Cause | None:
        """None if it, and the orders that feed it, could each have started sooner."""
        asked: dict[Order, Order | Cause | None] = {}
        found: Order | Cause | None = order
        while isinstance(found, Order) and found not in asked and found not in self._known:
            asked[found] = self._why_no_sooner(found)
            found = asked[found]
        cause = self._known.get(found) if isinstance(found, Order) else found
        for own, reason in reversed(asked.items()):
            if cause is None and isinstance(reason, Order) and reason.line == own.line:
                cause = Cause(CauseKind.LINE, own.line or "", own.start)
            self._known[own] = cause
        return cause

    def _why_no_sooner(self, order: Order) -> Order | Cause | None:
        line = self.replay.lines[order.line]
        at = line.orders.index(order)
        setup_start = float(line.worked[0, at])
        free_from = float(line.worked[2, at - 1]) if at else 0.0
        since = line.orders[at - 1].setup_start if at else line.time.beginning
        if any(start < order.end and end > since for start, end in line.line.time.stops):
            return Cause(CauseKind.STOP, order.line or "", order.start)
        if kind := {Status.PINNED: CauseKind.PIN, Status.FROZEN: CauseKind.FREEZE}.get(
            order.status
        ):
            return Cause(kind, order_label(order.number), order.start)
        if at and setup_start - free_from < _SOONER:
            return line.orders[at - 1]
        found = self._resource(order, line, at) or self._component(order, line, at)
        is_at_the_start = setup_start < _SOONER and not found
        return Cause(CauseKind.LINE, order.line or "", order.start) if is_at_the_start else found

    def _component(self, order: Order, line: LineReplay, at: int) -> Order | Cause | None:
        """One that would lack if the order drew it sooner."""
        replay, (start, end) = self.replay, line.worked[1:, at].tolist()
        if not (amounts := replay.components_of(order)) or start < _SOONER:
            return None
        edges = line.calendar.inverse().at(np.array([start - _SOONER, start, end - _SOONER, end]))
        times = np.union1d(
            line.calendar.times[
                (line.calendar.times > edges[0]) & (line.calendar.times < edges[3])
            ],
            edges,
        )
        now, sooner = (
            np.clip((line.calendar.at(times) + shift - start) / max(end - start, 1e-9), 0, 1)
            for shift in (0, _SOONER)
        )
        for name, amount in amounts.items():
            extra = Curve(times, (sooner - now) * amount)
            if name in replay.materials:
                if len((bought := replay.materials[name]).lacks(extra)) > len(bought.lacks()):
                    return Cause(CauseKind.COMPONENT, name, order.start)
                continue
            made = replay.products[name]
            if any(
                own.start < edges[3] and own.end > edges[0]
                for own in deficits(made.usable_stock - extra, made.tolerance)
            ):
                feeders = [own for own in made.orders if own.start <= order.end]
                earlier = [own for own in feeders if own.start <= order.start] or feeders
                return earlier[-1] if earlier else Cause(CauseKind.COMPONENT, name, order.start)
        return None

    def _resource(self, order: Order, line: LineReplay, at: int) -> Cause | None:
        """One that has none to spare just before the order takes it."""
        for need in line.needs_of(at):
            worked = line.worked[
                0 if need.during in (NeedPhase.CHANGEOVER, NeedPhase.BOTH) else 1, at
            ]
            is_idle = need.during == NeedPhase.CHANGEOVER and worked >= line.worked[1, at]
            before = line.calendar.inverse().at(worked - np.array([0.2, 0.6, 1]) * _SOONER)
            spare = self.replay.resources[need.resource].spare.at(before).min()
            if worked >= _SOONER and not is_idle and spare < need.count:
                return _waiting_for_resource(need, order)
        return None

    def _busy_resource(self, order: Order) -> Cause | None:
        """One that had none to spare for most of the line's idle time before the order."""
        line = self.replay.lines[order.line]
        at = line.orders.index(order)
        idle = np.linspace(line.worked[2, at - 1] if at else 0, line.worked[0, at], _IDLE_SAMPLES)
        times = line.calendar.inverse().at(idle)
        for need in line.needs_of(at):
            if np.median(self.replay.resources[need.resource].spare.at(times)) < need.count:
                return _waiting_for_resource(need, order)
        return None


def _waiting_for_resource(need: Need, order: Order) -> Cause:
    kind = CauseKind.TANK if need.during == NeedPhase.STOCK else CauseKind.RESOURCE
    return Cause(kind, need.resource, order.start)
