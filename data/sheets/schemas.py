"""Each kind of a plant's tables, declared once: its fields, and the words that suggest them.

A header suggests a role, such as `on_order_date`. In each kind of table a role serves one field, or
none. A field's name is also the meaning that an answer gives a column.

The reader, its questions and the manual's reference are all made from these. A word only suggests.
Where the cells leave a doubt, the planner is asked.
"""

from dataclasses import dataclass
from enum import StrEnum

ORDERS, RECEIPTS, FIRM_ORDERS = "customer_orders", "receipts", "firm_orders"
FORECAST, PROMOTIONS, HISTORY, STOCK = "forecast", "promotions", "history", "stock"
SHIFTS, HOLIDAYS, LINES = "shifts", "holidays", "lines"
OF_STAGES = BOM, STEPS, RESOURCES, NEEDS = "bom", "steps", "resources", "needs"


class CellType(StrEnum):
    """What a column's cells show, in any language."""

    PRODUCT, LINE, AMOUNT, DATE = "product", "line", "number", "date"
    CLOCK, SHIFTS, FLAG, TEXT = "time of day", "shifts", "yes or no", "text"


class Verdict(StrEnum):
    """What a value, such as a status, makes of its rows. The words are the answers to give."""

    COUNTS, LEFT_OUT = "counts", "left out"
    DELIVERED = "delivered"  # a customer order that is left out, but has consumed the forecast


@dataclass(frozen=True)
class Field:
    """A column's meaning.

    Attributes:
        stand_ins: other meanings that serve in its place, the surest first.
        is_asked: an unknown column whose cells could be this is asked about.
        hint: words in such a column's header that make this its likeliest meaning.
    """

    name: str
    cells: CellType
    about: str
    is_required: bool = False
    stand_ins: tuple[str, ...] = ()
    is_asked: bool = False
    hint: str = ""

    @property
    def roles(self) -> tuple[str, ...]:
        return self.name, *self.stand_ins


@dataclass(frozen=True)
class TableSchema:
    """A kind of table.

    Attributes:
        called: words in a table's name that suggest this kind.
        statuses: the values whose verdict is known. The first pattern that fits a whole value wins.
        likely_left_out: words in any other value, or in its header, that suggest leaving it out.
        harmless: words in the header of a column that decides nothing here.
    """

    name: str
    about: str
    called: str
    fields: tuple[Field, ...]
    statuses: tuple[tuple[str, Verdict], ...] = ()
    likely_left_out: str = ""
    harmless: str = ""

    @property
    def roles(self) -> set[str]:
        return {role for field in self.fields for role in field.roles}


HARMLESS = (
    r"price|preis|cost|kosten|\bval(ue|or)?\b|amount|betrag|wert\b|total$|margin|discount|tax|curr"
    r"|weight|gewicht|priorit|\b(id|no|nr|number|code|ref|reference|ean|item|pos|position)$|desc"
    r"|\bname\b|text|bezeichnung|famil|group|categor|brand|colou?r|size|batch|\blot|charge|planner"
    r"|supervisor|supplier|vendor|lieferant|customer|party|(sold|ship|bill) to|payment"
    r"|country|created|modified|changed|actual (start|finish)"
)
# In a table's name, these say that it is about something else than its columns suggest.
PEOPLE = r"staff|employee|vacation|urlaub|mitarbeiter|\brota\b|roster"
OTHER_THINGS = rf"{PEOPLE}|\blog\b|scrap|waste|ausschuss|\bbom\b|stückliste"
_PLACES = r"location|warehouse|\b(site|plant|store|werk)\b|region|channel|destination|market|lager"
REMARKS = "note|comment|remark|bemerk|reason"
_DELIVERED = r"(fully )?(closed|delivered|completed?|done|invoiced|fulfilled|received|erledigt"
_DELIVERED += r"|geliefert|abgeschlossen)|closed .*"
_CANCELLED = (
    r"cancell?ed( .*)?|rejected|void(ed)?|deleted|lost|storniert|quote|quotation|[ie]nquiry"
)
_CANCELLED += r"|draft|angebot|.*\b(teco|clsd|dlfl)\b.*"
_SHIPPED = "(fully )?(shipped|d[ei]spatched)"
_OPEN = (
    r"open|new|confirmed|released|pending|firm|active|offen|back ?order(ed)?|late|overdue|planned"
    r"|rel|crtd|created|started|running|in (progress|process)|part(ial|ially|ly)?( \w+)?|not \w+"
    r"|scheduled|booked|approved|(sales |purchase )?order|to (deliver|receive)( .*)?"
)
_NOT_ORDERED = (
    r"\breturns?( order)?$|credit (note|memo)|\bquot(e|ation)|draft|blanket|cancel|ann?ul|delet"
    r"|storn|lösch|stopped|^to (bill|invoice)$"
)
HELD_BACK = (
    r"(?<!un)block(ed|$)|inspect|\binsp\b|transit|quarant|\bhold\b|(?<!un)restrict"
    r"|\bq[aci]\b|damaged|sperr|returns|prüf|rejected|expired"
)
_IN_USE = ((r"active|ok|available|in (use|service)|released|approved|aktiv", Verdict.COUNTS),)
_OUT_OF_USE = r"\b(out|not|off|down)\b|inactive|obsolete|broken|repair|maint|block|delet|draft|defe"
QUANTITY_WORDS = r"qty|quant|menge|units|cant|anzahl|stock"
_DUE_WORDS = r"due|deliver|ship|confirm|promis|\beta\b|receipt|arriv"

_PRODUCT = Field("product", CellType.PRODUCT, "as in the product table", is_required=True)
_UNIT = Field(
    "unit", CellType.TEXT, "of the quantity. One that is not the product's needs a factor."
)
_STATUS = Field("status", CellType.TEXT, "decides whether the row counts")
_NUMBER = Field("order", CellType.TEXT, "its number or name")
_LINE = Field("line", CellType.LINE, "the line that it is for. A blank is every line.")
_OPEN_QUANTITY = Field(
    "open",
    CellType.AMOUNT,
    "what is still to come, in place of the quantity",
    is_asked=True,
    hint=r"still|to be\b|remain|\bopen|outstand|pending|offen|\brest|\bnot\b|\bun(deliv|fulf|ship)",
)


def _quantity(about: str, *stand_ins: str, hint: str = "") -> Field:
    return Field("quantity", CellType.AMOUNT, about, True, stand_ins, hint=hint)


def _order_fields(due: str) -> tuple[Field, ...]:
    done = "fulfil+ed|delivered|received|shipped|geliefert"
    return (
        _PRODUCT,
        _quantity("what was ordered", "open", "on_order"),
        Field("due", CellType.DATE, due, True, ("on_order_date", "date"), hint=_DUE_WORDS),
        _OPEN_QUANTITY,
        Field("delivered", CellType.AMOUNT, "the part that is done", is_asked=True, hint=done),
        Field(
            "cancelled",
            CellType.AMOUNT,
            "the part that is called off",
            is_asked=True,
            hint="cancel",
        ),
        Field("time", CellType.CLOCK, "the time of day at which it is due"),
        *(_NUMBER, _STATUS, _UNIT),
    )


def _series_fields(about: str, hint: str = "") -> tuple[Field, ...]:
    return (
        _PRODUCT,
        _quantity(about, "delivered", hint=hint),
        Field("date", CellType.DATE, "the day, week or month", True, ("start", "due")),
        Field("year", CellType.TEXT, "of a week or a month that states none"),
        Field("measure", CellType.TEXT, "such as plan or actual. Only the table's own is read."),
        *(_STATUS, _UNIT),
    )


_PERIOD_END = Field("end", CellType.DATE, "the period's last day", is_asked=True, hint=r"\bend\b")
_SERIES_STATUSES = ((r"(cancell?ed|void|deleted|storn).*", Verdict.LEFT_OUT),)
_SERIES_HARMLESS = f"{_PLACES}|{REMARKS}|trim|sales|normali|min$|max$"

# fmt: off
SCHEMAS = {schema.name: schema for schema in (
    TableSchema(
        FIRM_ORDERS, "Production orders that are released or pinned.",
        r"(production|work|process|released|pinned|shop|firm) orders?|fertigungsauftr",
        (
            _PRODUCT, _quantity("the whole order's", "open"), _OPEN_QUANTITY,
            Field("made", CellType.AMOUNT, "what is made so far", stand_ins=("delivered",),
                  is_asked=True, hint="made|produced|manufactured|confirmed|completed|gutm"),
            Field("scrap", CellType.AMOUNT, "what was lost, and will not be made again",
                  is_asked=True, hint="loss|lost|scrap|ausschuss"),
            Field("start", CellType.DATE, "when the run starts", is_asked=True, hint="start|begin"),
            Field("due", CellType.DATE, "when it must end", stand_ins=("end",), is_asked=True),
            Field("line", CellType.LINE, "that makes it"), _NUMBER, _STATUS, _UNIT,
        ),
        ((rf"{_DELIVERED}|{_SHIPPED}|{_CANCELLED}|.*\b(dlv|cnf)\b.*", Verdict.LEFT_OUT),
         (rf"{_OPEN}|(rel|crtd) .*", Verdict.COUNTS)),
        _NOT_ORDERED, f"{_PLACES}|{REMARKS}|type|time|capacity|sales order",
    ),
    TableSchema(
        RECEIPTS, "What is bought in, and arrives without a line making it.",
        r"purchase|receipts?|inbound|incoming|on order|bestellung",
        _order_fields("when it arrives"),
        ((f"{_DELIVERED}|{_CANCELLED}", Verdict.LEFT_OUT),
         (f"{_OPEN}|{_SHIPPED}|in transit", Verdict.COUNTS)),
        _NOT_ORDERED, f"{_PLACES}|{REMARKS}",
    ),
    TableSchema(
        FORECAST, "Demand by day, week or month. Periods or products may also run across.",
        r"forecast|fcst|prognose|demand plan|sales plan|absatzplan|budget",
        (*_series_fields("the demand in that period", "final|forecast|consensus"), _PERIOD_END),
        _SERIES_STATUSES, harmless=_SERIES_HARMLESS,
    ),
    TableSchema(
        HISTORY, "Past sales, in the same shapes as a forecast.",
        r"histor|invoice|actuals?|past\b|rechnung", _series_fields("what was sold"),
        _SERIES_STATUSES, harmless=_SERIES_HARMLESS,
    ),
    TableSchema(
        ORDERS, "Customers' orders. Those that are delivered have consumed the forecast.",
        r"orders?\b|order ?book|backlog|customer|auftr[aä]g", _order_fields("when it leaves"),
        ((f"{_DELIVERED}|{_SHIPPED}", Verdict.DELIVERED), (_CANCELLED, Verdict.LEFT_OUT),
         (_OPEN, Verdict.COUNTS)),
        _NOT_ORDERED, f"{_PLACES}|{REMARKS}",
    ),
    TableSchema(
        PROMOTIONS, "Demand on top of the forecast, in the same shapes.", r"\bpromo|\baktion",
        (*_series_fields("what comes on top of the forecast", "uplift|extra|increment"),
         _PERIOD_END),
        _SERIES_STATUSES, harmless=_SERIES_HARMLESS,
    ),
    TableSchema(
        STOCK, "Stock on hand, by product, location or batch.",
        r"stock|inventory|on hand|bestand|batches",
        (
            _PRODUCT,
            Field("on_hand", CellType.AMOUNT, "what is free to use", True, ("quantity",),
                  hint=r"balance|closing|avail|free|frei|li[bv]re"),
            Field("expiry", CellType.DATE, "when what is left of the row is lost", is_asked=True),
            Field("on_order", CellType.AMOUNT, "a receipt"),
            Field("on_order_date", CellType.DATE, "when that arrives", stand_ins=("due",)),
            Field("snapshot", CellType.DATE, "the day of the count", stand_ins=("date",)),
            _STATUS, _UNIT,
        ),
        ((r"(?!.*\b(not|no|nicht)\b).*(released|passed|approved|\bok\b|\bfrei\b).*|free|available"
          r"|good|unrestricted.*|unblocked|finished goods", Verdict.COUNTS),
         (f".*({HELD_BACK}).*", Verdict.LEFT_OUT)),
        f"{HELD_BACK}|scrap|waste|defect", REMARKS,
    ),
    TableSchema(
        SHIFTS, "The week's shifts, a row each.", "shift|schicht",
        (
            Field("start", CellType.CLOCK, "when the shift starts", is_required=True),
            Field("end", CellType.CLOCK, "when it ends", is_required=True),
            Field("days", CellType.TEXT, "as in Mon-Fri", stand_ins=("date",)), _LINE,
            Field("break", CellType.AMOUNT, "the minutes for which the line stands still",
                  is_asked=True, hint="break|pause|lunch|meal"),
            Field("active", CellType.FLAG, "no leaves the shift out", is_asked=True),
            Field("cost", CellType.AMOUNT, "makes each day's shift optional, at this price"),
        ),
        likely_left_out=r"^(break|pause|lunch)$",
        harmless=f"{REMARKS}|shift|schicht|people|operators?|crew|hours|duration",
    ),
    TableSchema(
        HOLIDAYS, "Dates on which the plant, or one line, is closed.",
        r"holiday|closed|closure|non working|feiertag|betriebsferien",
        (
            Field("date", CellType.DATE, "the first day", True, ("start",)),
            Field("end", CellType.DATE, "the last day", is_asked=True), _LINE,
            Field("half_day", CellType.FLAG, "yes closes only the second half of the day's shifts",
                  is_asked=True, hint="half|halb"),
        ),
        likely_left_out="overtime|^working|^open$", harmless="holiday|feiertag|day|reason",
    ),
    TableSchema(
        LINES, "The lines, a row each, or their stops.",
        r"lines|machines|linien|work ?cent|stops?\b|shutdown|downtime|maintenance",
        (
            Field("line", CellType.LINE, "its name", is_required=True),
            Field("shifts", CellType.SHIFTS, "as in Mon-Fri 06:00-22:00"),
            Field("production_rate", CellType.AMOUNT, "for products that state none of their own"),
            Field("running", CellType.PRODUCT, "the product that it is set up for"),
            Field("stop", CellType.TEXT, "as in 2027-01-12 06:00..14:00"),
            Field("stop_start", CellType.DATE, "a stop's start", stand_ins=("start", "date"),
                  is_asked=True),
            Field("stop_end", CellType.DATE, "its end", stand_ins=("end",)), _STATUS,
            Field("max_pause", CellType.AMOUNT, "the longest closed time that an order may stand "
                  "through"),
            Field("clean_every", CellType.AMOUNT, "the most running time between two cleans"),
            Field("clean_time", CellType.AMOUNT, "what a clean takes"),
            Field("clean_cost", CellType.AMOUNT, "of lengthening a changeover to a clean"),
        ),
        _SERIES_STATUSES, _NOT_ORDERED, REMARKS,
    ),
    TableSchema(
        BOM, "The bill of materials. It may be indented, have levels, or have components across.",
        r"\bboms?\b|bills? of material|stückliste|nomenclature|\brecipes?\b",
        (
            Field("product", CellType.PRODUCT, "the parent. A blank is as in the row above.", True),
            Field("component", CellType.TEXT, "what it takes", is_required=True),
            Field("quantity", CellType.AMOUNT, "for one unit of the product", is_required=True),
            Field("unit", CellType.TEXT, "of the quantity. It is converted to the component's."),
            Field("per", CellType.AMOUNT, "the units of the product that the quantity is for"),
            Field("scrap", CellType.AMOUNT, "a share that is taken on top of the quantity"),
            Field("level", CellType.AMOUNT, "in place of a parent: the last row with a lower one"),
            Field("valid_from", CellType.DATE, "a row that does not hold yet is left out"),
            Field("valid_to", CellType.DATE, "and so is one that holds no longer"),
            _STATUS,
        ),
        _IN_USE, _OUT_OF_USE,
    ),
    TableSchema(
        STEPS, "Each product's numbered steps. What it is after each becomes a component.",
        r"\bsteps\b|operations",
        (
            _PRODUCT, Field("step", CellType.AMOUNT, "they run from the lowest up", True),
            Field("operation", CellType.TEXT, "stands for the line, if there is no such column"),
            Field("line", CellType.LINE, "that does the step"),
            Field("time_per_unit", CellType.AMOUNT, "blank for a step that is done outside", True),
            Field("setup_time", CellType.AMOUNT, "before each run"),
            Field("wait", CellType.AMOUNT, "after the step, or the lead time of one outside"),
            Field("quantity", CellType.AMOUNT, "of the step before, that one unit takes"),
            Field("scrap", CellType.AMOUNT, "the share that the step loses"),
        ),
    ),
    TableSchema(
        RESOURCES, "Crews, mechanics, moulds and tanks. Or a list of tanks, a row each.",
        r"resources|tanks",
        (
            Field("resource", CellType.TEXT, "its name", True, ("tank", "moulds")),
            Field("count", CellType.AMOUNT, "how many there are", is_required=True),
            Field("shifts", CellType.SHIFTS, "in which there are so many. A blank is all others."),
            Field("capacity", CellType.AMOUNT, "what one tank holds"),
            Field("line", CellType.LINE, "in a list of tanks, the line that fills it"),
            _STATUS,
        ),
        _IN_USE, _OUT_OF_USE,
    ),
    TableSchema(
        NEEDS, "What lines and products take of the resources. Or each product's list of moulds.",
        r"\bneeds\b|mou?lds",
        (
            Field("resource", CellType.TEXT, "as in the table of resources", is_required=True),
            Field("moulds", CellType.TEXT, "in its place: any one of these will do, as in M1/M2"),
            _LINE, Field("product", CellType.PRODUCT, "that it is for. A blank is every product."),
            Field("count", CellType.AMOUNT, "how many it takes. A blank is 1."),
            Field("during", CellType.TEXT, "run, changeover, both, stock, or change of a column"),
            _STATUS,
        ),
        _IN_USE, _OUT_OF_USE,
    ),
)}
# fmt: on
