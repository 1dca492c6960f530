"""Small changes to a plant's resources or deliveries, which may end a shortage."""

from dataclasses import dataclass, replace
from datetime import date, datetime

from lotcycle.data.errors import counted, quote
from lotcycle.data.model.stages import Stages
from lotcycle.data.model.working_time import span_of


@dataclass(frozen=True)
class ExtraResource:
    resource: str
    first_day: date
    last_day: date

    def __str__(self) -> str:
        days = f"from {self.first_day:%a %d %b} to" if self.first_day < self.last_day else "on"
        return f"One more {quote(self.resource)} {days} {self.last_day:%a %d %b}"

    def applied_to(self, stages: Stages) -> Stages:
        if (own := stages.resources.get(self.resource)) is None:
            return stages
        span = span_of(self.first_day)[0], span_of(self.last_day)[1]
        more = replace(own, extra=(*own.extra, span))
        return replace(stages, resources={**stages.resources, self.resource: more})


@dataclass(frozen=True)
class SoonerDelivery:
    """Of an open purchase."""

    component: str
    was_due: datetime
    due: datetime

    def __str__(self) -> str:
        days = f"on {self.due:%a %d %b}, and not {self.was_due:%a %d %b},"
        return f"Having the delivery of {quote(self.component)} {days}"

    def applied_to(self, stages: Stages) -> Stages:
        if (own := stages.materials.get(self.component)) is None:
            return stages
        receipts = tuple(
            replace(entry, when=self.due) if entry.when == self.was_due else entry
            for entry in own.receipts
        )
        sooner = replace(own, receipts=receipts)
        return replace(stages, materials={**stages.materials, self.component: sooner})


@dataclass(frozen=True)
class RushedPurchase:
    """A new one, with a shorter lead time."""

    component: str
    lead_days: int
    days_saved: int

    def __str__(self) -> str:
        saved = counted(self.days_saved, "day")
        return f"A new delivery of {quote(self.component)} {saved} sooner than its lead time allows"

    def applied_to(self, stages: Stages) -> Stages:
        if (own := stages.materials.get(self.component)) is None:
            return stages
        sooner = replace(own, lead_days=min(self.lead_days, own.lead_days))
        return replace(stages, materials={**stages.materials, self.component: sooner})


StageChange = ExtraResource | SoonerDelivery | RushedPurchase
