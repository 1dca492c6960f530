"""The firm orders that a line must keep, and the previous orders that it would rather keep.

Times are the line's working hours from the start.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from math import inf


@dataclass(frozen=True)
class FirmRun:
    """Its route and its quantity are fixed, and it starts between `earliest` and `latest`."""

    route: int
    quantity: float
    earliest: float
    preferred_start: float  # it starts by then if it can, and sooner only if the stock needs it
    latest: float
    due: float = inf  # by when it must end. With every shift open, `latest` sees to that.
    clean: bool = False  # the previous plan had a clean before it


@dataclass(frozen=True)
class PreviousRun:
    """An order of the previous plan."""

    route: int
    start: float
    quantity: float
    is_firm: bool = False  # one of the firm runs replaces it
    has_high_change_penalty: bool = False  # it is changed only to avoid a shortage
    clean: bool = False


@dataclass(frozen=True)
class Commitments:
    """What restricts a line's orders, besides the plant's own rules.

    Attributes:
        firm: in a sequence in which all can be kept.
        previous: the search starts from these.
        hours_per_day: a previous order that moves by less than this still counts as kept.
        change_penalty_until: before this, to add, drop or move a run costs one changeover.
        undisturbed_until: before this, a run is added only to avoid a shortage.
        is_same_day: the previous plan has the same start and the same horizon.
        frozen_until: before this, no run begins its setup but the firm ones. It is a hard rule.
        past_until: what began before this has happened, so no advice may release it.
        shifts_were_paid: for each optional shift that the previous plan reached, by its start.
    """

    firm: Sequence[FirmRun] = ()
    previous: Sequence[PreviousRun] = ()
    hours_per_day: float = 0
    change_penalty_until: float = 0
    undisturbed_until: float = 0
    is_same_day: bool = False
    frozen_until: float = 0
    shifts_were_paid: Mapping[datetime, bool] = field(default_factory=dict)
    past_until: float = 0

    def __bool__(self) -> bool:
        return bool(self.firm or self.previous or self.frozen_until)
