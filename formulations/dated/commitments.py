"""What a line's orders must keep, and what they would rather keep. Times are its working hours."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class FirmRun:
    """Its route and its quantity are fixed, and it starts between `earliest` and `latest`."""

    route: int
    quantity: float
    earliest: float
    aim: float  # it starts by then if it can, and sooner only if the stock calls for it
    latest: float


@dataclass(frozen=True)
class PreviousRun:
    route: int
    start: float
    quantity: float
    is_firm: bool = False  # a firm run stands for it
    is_dear: bool = False  # only a shortage is worth any change to it


@dataclass(frozen=True)
class Commitments:
    """Until `calm_until`, to add a run, drop one or move one over a `day` costs a changeover."""

    firm: Sequence[FirmRun] = ()  # in an order in which all can be kept
    previous: Sequence[PreviousRun] = ()
    day: float = 0
    calm_until: float = 0
    frozen_until: float = 0  # before this, a run is added only to avoid a shortage
    is_same_day: bool = False  # the previous plan has the same start and the same horizon

    def __bool__(self) -> bool:
        return bool(self.firm or self.previous)
