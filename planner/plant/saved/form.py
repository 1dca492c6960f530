"""The fields of a saved plant, and their types. A later release may add fields."""

from datetime import date, datetime
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, NaiveDatetime, ValidationError

from lotcycle.formulations.dated.bound import BoundMethod

Moment = Annotated[NaiveDatetime, BeforeValidator(datetime.fromisoformat)]
Day = Annotated[date, BeforeValidator(date.fromisoformat)]
Amount = Annotated[float, Field(ge=0)]
Number = Annotated[int, Field(ge=1)] | Annotated[str, Field(min_length=1)]


def _dated(value: object) -> object:
    if not isinstance(value, str):
        return value
    return datetime.fromisoformat(value) if "T" in value else date.fromisoformat(value)


DayOrMoment = Annotated[NaiveDatetime | date, BeforeValidator(_dated)]
MomentOrAmount = Annotated[NaiveDatetime | Amount, BeforeValidator(_dated)]


class Form(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False)


class SavedOrder(Form):
    product: str
    setup_start: Moment
    start: Moment
    end: Moment
    quantity: Amount
    away: bool = False
    order: Number | None = None
    firm: bool = False
    firm_as: Literal["given", "frozen", "under way"] | None = None
    clean: bool = False


class SavedFirmOrder(Form):
    product: str
    quantity: Amount
    order: Number | None
    line: str | None
    start: DayOrMoment | None
    due: DayOrMoment | None
    has_begun: bool


class SavedChange(Form):
    order: Number
    product: str
    change: Literal["added", "dropped", "moved", "resized"]
    was: MomentOrAmount | None
    now: MomentOrAmount | None
    line: str | None
    start: Moment
    quantity: Amount
    was_on: str | None


class SavedPrevious(Form):
    start: Day
    end: Day
    cost: float | None
    penalty: float | None


class SavedRelease(Form):
    product: str
    orders: list[Number]


class SavedSettings(Form):
    options: dict[str, Any]
    on_sheet: dict[str, Any]
    tables: list[str]


class SavedDescription(Form):
    product: str
    description: str
    unit: str
    pallet: Annotated[float, Field(gt=0)] | None


class SavedRawOrder(Form):
    product: str
    due: Moment
    quantity: Amount


class SavedDip(Form):
    product: str
    start: Moment
    end: Moment
    quantity: Amount


class SavedShortage(SavedDip):
    unavoidable: bool = False
    reason: str = ""
    cause: str = ""
    remedy: str | None = None


class SavedProductReadBack(Form):
    product: str
    demand_per_week: Amount
    output_per_hour: Amount
    setup_minutes: Amount
    holding_cost_per_year: Amount | None


class SavedReadBack(Form):
    load: Amount
    products: list[SavedProductReadBack]


class SavedStop(Form):
    start: Moment
    end: Moment


class SavedWorkingTime(Form):
    start: Day
    weeks: int
    shifts: list[str]
    closed: list[Day]
    stops: list[SavedStop] = []
    extra_shifts: list[SavedStop] = []


class SavedEntry(Form):
    when: Moment
    quantity: Amount
    name: str
    is_on_top: bool = False


class SavedPromotion(Form):
    start: Moment
    end: Moment
    quantity: Amount


class SavedDemand(Form):
    product: str
    edges: list[Amount]
    forecast: list[Amount]
    steady_share: Amount
    orders: list[SavedEntry]
    receipts: list[SavedEntry]
    batches: list[SavedEntry]
    promotions: list[SavedPromotion] = []


class SavedShare(Form):
    product: str
    share: Annotated[float, Field(gt=0, le=1)]


class SavedHomeChoice(Form):
    lines: list[str]
    cost: Amount | None
    bound: Amount | None


class SavedShiftCost(Form):
    shift: str
    cost: Annotated[float, Field(gt=0)]


class SavedFloorRules(Form):
    max_pause_hours: Amount | None
    clean_every_hours: Annotated[float, Field(gt=0)] | None
    clean_time_hours: Amount
    clean_cost: Amount
    shift_costs: list[SavedShiftCost]


class SavedPaidShift(Form):
    line: str | None
    start: Moment


class SavedQuantity(Form):
    product: str
    quantity: Amount


class SavedBillRow(Form):
    product: str
    component: str
    quantity: Annotated[float, Field(gt=0)]


class SavedMaterial(Form):
    name: str
    on_hand: Amount
    receipts: list[SavedEntry]
    lead_days: Annotated[int, Field(ge=0, le=10_000)]
    counts_working_days: bool
    min_lot: Amount
    lot_multiple: Amount
    safety_stock: Amount
    order_cost: Amount
    holding_cost: Amount


class SavedSupply(Form):
    count: Amount
    shifts: list[str] | None


class SavedResource(Form):
    name: str
    capacity: Annotated[float, Field(gt=0)] | None
    supplies: Annotated[list[SavedSupply], Field(min_length=1)]
    extra: list[SavedStop]


class SavedNeed(Form):
    resource: str
    line: str | None
    product: str | None
    count: Annotated[float, Field(gt=0)]
    during: str
    on_change_of: str | None


class SavedAttribute(Form):
    column: str
    product: str
    value: str


class SavedStages(Form):
    bom: list[SavedBillRow]
    bought: list[SavedMaterial]
    resources: list[SavedResource]
    needs: list[SavedNeed]
    attributes: list[SavedAttribute]


class SavedLine(Form):
    line: str | None
    kind: str | None
    reason: str | None
    costs_by_kind: dict[str, float | None]
    plan: dict[str, Any] | None
    orders: list[SavedOrder] | None
    raw_orders: list[SavedRawOrder] | None
    shortages: list[SavedShortage] | None
    dips: list[SavedDip] | None
    later_orders: list[SavedOrder] | None = None
    order_bound: Amount | None = None
    order_bound_method: Annotated[BoundMethod, Field(strict=False)] | None = None
    running: str | None
    setup_left_hours: Amount | None = None
    kept_wheel: bool = False
    releases: list[SavedRelease] | None = None
    cut_short: bool | None
    read_back: SavedReadBack | None = None
    working_time: SavedWorkingTime | None = None
    dated_demand: list[SavedDemand] | None = None
    home_products: list[SavedShare] | None = None
    table: dict[str, Any] | None = None
    order_table: dict[str, Any] | None = None
    floor_rules: SavedFloorRules | None = None
    hours_since_clean: Amount | None = None


class SavedSchedule(Form):
    until: Moment
    sequence: Literal["free", "wheel"]
    restart: Literal["setup", "free"]
    seed: Annotated[int, Field(ge=0)]
    consume: bool
    charge_every_hours: Annotated[float, Field(ge=1)] | None
    cost: float
    penalty: float
    parts: dict[str, float]
    bound: Amount | None
    gap: float | None
    status: str
    bound_excludes_shortages: bool
    closing_stock: list[SavedQuantity] = []
    accrued_demand: list[SavedQuantity] = []


class SavedTotals(Form):
    cost: Amount
    penalty: Amount
    shortages: int
    closing_stock_hours: Amount


class SavedEvaluation(Form):
    horizon: Moment
    last_setup: Moment
    is_to_the_minute: bool
    ours: SavedTotals | None


class SavedNote(Form):
    label: str
    text: str


class SavedChoice(Form):
    choice: str
    effect: str


class SavedQuestion(Form):
    id: str
    table: str
    column: str | None
    value: str | None
    text: str
    assumed: str
    choices: list[SavedChoice]


class SavedPlant(Form):
    format: Annotated[int, Field(ge=2)]
    cost: float | None
    time_unit: str
    warnings: list[str]
    notes: list[SavedNote]
    questions: list[SavedQuestion] = []
    working_time: SavedWorkingTime | None
    home_lines: list[SavedHomeChoice] = []
    schedule: SavedSchedule | None = None
    evaluation: SavedEvaluation | None = None
    changes: list[SavedChange] | None = None
    paid_shifts: list[SavedPaidShift] | None = None
    previous: SavedPrevious | None = None
    firm_orders: list[SavedFirmOrder] = []
    next_order: Annotated[int, Field(ge=1)] | None = None
    settings: SavedSettings | None = None
    descriptions: list[SavedDescription] = []
    stages: SavedStages | None = None
    lines: Annotated[list[SavedLine], Field(min_length=1)]


def saved_plant(document: dict[str, Any]) -> SavedPlant:
    try:
        return SavedPlant.model_validate(document)
    except ValidationError as error:
        first = error.errors()[0]
        raise ValueError(f"{'.'.join(map(str, first['loc']))}: {first['msg']}") from None
