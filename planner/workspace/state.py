"""All that a workspace holds after one step. Its JSON is a part of the file's format."""

from datetime import date, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, PlainValidator

from lotcycle.data.model.schedule import OrderNumber
from lotcycle.data.model.stage_changes import StageChange

Digest = str  # of some content in the store
PROVISIONAL = "provisional"  # the `inputs` of a plan whose search had not ended


def _day_or_moment(value: date | str) -> date:
    if isinstance(value, date):
        return value
    return datetime.fromisoformat(value) if "T" in value else date.fromisoformat(value)


DayOrMoment = Annotated[
    date, PlainValidator(_day_or_moment), PlainSerializer(lambda value: value.isoformat())
]


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    def but(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)


class StoredTable(Frozen):
    """One sheet of a file, as it was given."""

    file: Digest
    file_name: str
    sheet: int  # its place in the file
    added: datetime
    # The tables that it took the place of, in case the planner says that it adds to them.
    replaced: tuple["StoredTable", ...] = ()
    is_in_doubt: bool = False  # it came with the one that it replaced, so we ask if they add up


class _Decision(Frozen):
    number: int = 0  # among the workspace's decisions
    now: datetime | None = None  # nothing before it moves


class Pin(_Decision):
    """A firm order's terms. A move and a new quantity are pins too."""

    kind: Literal["pin"] = "pin"
    order: OrderNumber
    product: str
    quantity: float
    line: str | None
    start: DayOrMoment | None
    due: DayOrMoment | None = None


class Cancellation(_Decision):
    kind: Literal["cancellation"] = "cancellation"
    order: OrderNumber
    product: str
    until: datetime


class LineStop(_Decision):
    kind: Literal["stop"] = "stop"
    line: str | None  # None is every line
    start: datetime
    end: datetime


class ExtraShift(_Decision):
    kind: Literal["extra shift"] = "extra shift"
    line: str | None
    start: datetime
    end: datetime


class Promised(_Decision):
    """Demand on top of all that the tables have."""

    kind: Literal["promise"] = "promise"
    product: str
    quantity: float
    due: datetime
    # Customer orders that had its day and quantity already. A further one is this promise.
    matching_orders: int


class ChangeOfStages(_Decision):
    kind: Literal["change of stages"] = "change of stages"
    change: StageChange


Decision = Annotated[
    Pin | Cancellation | LineStop | ExtraShift | Promised | ChangeOfStages,
    Field(discriminator="kind"),
]


class Totals(Frozen):
    """What scenarios are compared by. All but the costs are of the weeks that were asked for."""

    cost: float | None
    penalty: float | None = None
    shortages: int | None = None
    late_orders: int | None = None
    changeovers: int | None = None
    hours: float | None = None  # of running and changing over


class StoredPlan(Frozen):
    document: Digest  # as `Plant.save` writes it
    remarks: Digest  # the `PlanRemarks`
    start: date | None
    totals: Totals
    inputs: Digest = ""  # of all that it was made from
    files: tuple[Digest, ...] = ()
    decisions: tuple[int, ...] = ()  # by their numbers

    @property
    def is_provisional(self) -> bool:
        return self.inputs == PROVISIONAL


class PlanRemarks(Frozen):
    """What a plan's own document has no place for."""

    effect: str = ""  # of the step that led to it
    changed_orders: tuple[tuple[OrderNumber | None, str], ...] = ()  # by that step, in words
    # Each has its place, and then texts and options with their values, for the page to word.
    warnings: tuple[tuple[str, tuple[str | tuple[str, str | None], ...]], ...] = ()
    bent: dict[int, str] = Field(default_factory=dict)  # how each decision is not kept, by number
    adherence: tuple[tuple[str, float, float], ...] = ()  # each product, planned and made


class Scenario(Frozen):
    settings: dict[str, Any] = Field(default_factory=dict)  # the planner's, over the sheet's
    decisions: tuple[Decision, ...] = ()
    plan: StoredPlan | None = None
    first_own_decision: int = 0  # those with lower numbers are from before it was copied


class State(Frozen):
    """The scenarios share the tables and the answers. The plant's own has the name ""."""

    tables: tuple[StoredTable, ...] = ()
    answers: dict[str, str] = Field(default_factory=dict)
    on_sheet: dict[str, Any] = Field(default_factory=dict)  # what the settings sheet last said
    scenarios: dict[str, Scenario] = Field(default_factory=lambda: {"": Scenario()})
    released: StoredPlan | None = None
    taken_in: StoredPlan | None = None  # a saved plant, which stands in for tables until they come
    next_decision: int = 1

    def with_scenario(self, name: str, **changes: Any) -> Self:
        return self.but(scenarios=self.scenarios | {name: self.scenarios[name].but(**changes)})
