"""Bills, steps, resources and needs, in the shapes that plants keep them, and what is refused."""

from io import StringIO
from itertools import pairwise

import pandas as pd
import pytest

import lotcycle
from lotcycle.data.model.products import clock_hours, hours
from lotcycle.data.model.stages import MOST_BILL_LEVELS, MOST_BILL_ROWS
from lotcycle.data.reading import read_plant

MADE = """\
product,line,demand (per week),rate (per h),setup time (h),setup cost,holding cost (per year),unit
Jar,Filler,1000,100,1,50,2,pcs
Tub,Filler,500,100,1,50,2,pcs
Jam,Kettle,,400,1,50,1,kg
Lid,,,,,,0.1,pcs
"""
BILL = {"Jar": {"Jam": 0.4, "Lid": 1}, "Tub": {"Jam": 2}}
FLAT = "product,component,quantity\nJar,Jam,0.4\nJar,Lid,1\nTub,Jam,2"


def table(text):
    return pd.read_csv(StringIO(text), dtype=str)


def sheets(products=MADE, **others):
    return {name: table(text) for name, text in ({"products": products} | others).items()}


def read(products=MADE, answers=None, **others):
    return read_plant(sheets(products, **others), start="2027-01-04", answers=answers)


def stages(products=MADE, answers=None, **others):
    return read(products, answers, **others).model.stages


def close_to(bill):
    return {product: pytest.approx(own) for product, own in bill.items()}


def needs_in(found):
    return {(own.resource, own.line, own.product, own.count, own.during) for own in found.needs}


@pytest.mark.parametrize(
    "text",
    [
        FLAT,
        "Parent item,Child item,Qty per\nJar,Jam,0.4\n,Lid,1\nTub,Jam,2",
        "Product,BoM Lines/Component,BoM Lines/Quantity,BoM Lines/Unit of Measure\n"
        "Jar,Jam,400,g\n,Lid,1,Pc(s)\nTub,Jam,2,kg",
        "Level,Material,Quantity\n0,Jar,1\n1,Jam,0.4\n1,Lid,1\n0,Tub,1\n1,Jam,2",
        "product,Jam,Lid\nJar,0.4,1\nTub,2,",
        "item,bulkCode,bulkQuantity,closureCode,closureQuantity\nJar,Jam,0.4,Lid,1\nTub,Jam,2,,",
        "Material,SKU,Quantity\nJam,Jar,0.4\nLid,Jar,1\nJam,Tub,2",
        "product,component,quantity,base quantity\nJar,Jam,40,100\n,Lid,100,\nTub,Jam,20,10",
        "product,component,quantity,scrap\nJar,Jam,0.32,25%\nJar,Lid,1,\nTub,Jam,2,0",
        "product,component,quantity\nJar,Jam,0.1\nJar,Lid,1\nTub,Jam,2\nJar,Jam,0.3",
    ],
    ids=[
        "flat",
        "indented",
        "units",
        "levels",
        "matrix",
        "across",
        "reversed",
        "per",
        "scrap",
        "repeated",
    ],
)
def test_each_shape_of_a_bill_gives_the_same_one(text):
    assert stages(bom=text).bill == close_to(BILL)


def test_where_either_column_could_be_the_parent_it_asks_and_the_answer_holds():
    text = "Material,SKU,Quantity\nJam,Jar,0.4\nLid,Jar,1\nJam,Tub,2"
    (question,) = [own for own in read(bom=text).questions if "which-product" in own.id]
    assert (question.assumed, [own.choice for own in question.choices]) == (
        "SKU",
        ["SKU", "Material"],
    )
    swapped = "Material,SKU,Quantity\nJar,Jam,0.4\nJar,Lid,1\nTub,Jam,2"
    assert stages(bom=swapped, answers={question.id: "Material"}).bill == close_to(BILL)


def test_quantities_across_may_be_for_many_units():
    text = "item,bulkCode,bulkQuantity,closureCode,closureQuantity\nJar,Jam,400,Lid,1000"
    text += "\nTub,Jam,2000,,"
    assert stages(bom=text, answers={"bom/per": "1000"}).bill == close_to(BILL)


def test_a_column_of_the_product_table_may_name_the_bulk():
    products = (
        table(MADE).iloc[:3].assign(**{"bulk": ["Jam", "Jam", ""], "bulk per unit": [0.4, 2, ""]})
    )
    found = stages(products.to_csv(index=False))
    assert found.bill == close_to({"Jar": {"Jam": 0.4}, "Tub": {"Jam": 2}})


def test_numbered_steps_become_a_chain_of_products():
    steps = """\
Part Name,Process Sequence,Operation Name,Cycle Time Sec/Part,Outsource Lead Time Hours,Scrap %
Valve,30,Drilling,180,,
Valve,10,Casting,720,,
Valve,20,Fettling,,24,20
"""
    products = "product,demand (per week),holding cost (per year),setup cost\nValve,100,5,40"
    model = read(products, steps=steps).model
    assert model.stages.bill == {"Valve": {"Valve after 10": 1}}
    assert {line.name: [*line.routes] for line in model.lines} == {
        "Drilling": ["Valve"],
        "Casting": ["Valve after 10"],
    }
    casting = next(line for line in model.lines if line.name == "Casting").products
    assert clock_hours(casting, "wait") == pytest.approx([24])
    assert casting.production_rate / hours(casting) == pytest.approx([0.8 * 3600 / 720])


def test_a_phantom_passes_its_components_on():
    text = "product,component,quantity\nJar,Kit,2\nKit,Jam,0.2\nKit,Lid,0.5\nTub,Jam,2"
    assert stages(bom=text).bill == close_to(BILL)


def test_rows_that_are_no_longer_valid_are_left_out_with_a_warning():
    text = "product,component,quantity,valid to\nJar,Jam,9,2026-06-30\nJar,Jam,0.4,9999-12-31"
    text += "\nJar,Lid,1,\nTub,Jam,2,"
    reading = read(bom=text)
    assert reading.model.stages.bill == close_to(BILL)
    assert any("not valid at the start" in warning for warning in reading.warnings)


def test_a_wheel_is_for_the_demand_that_the_bill_gives():
    kettle = next(line for line in read(bom=FLAT).model.lines if line.name == "Kettle").products
    weekly = kettle.demand[0] / kettle.calendar.ratio(kettle.time_unit, "week")
    assert weekly == pytest.approx(1000 * 0.4 + 500 * 2)


def test_people_in_a_table_of_shifts_are_a_resource_that_each_line_needs():
    shifts = "Days,Start,End,Line crews\nMon-Fri,06:00,14:00,2\nMon-Fri,14:00,22:00,1"
    found = stages(bom=FLAT, shifts=shifts)
    assert [supply.count for supply in found.resources["Line crews"].supplies] == [2, 1]
    assert needs_in(found) == {
        ("Line crews", line, None, 1, "run and changeover") for line in ("Filler", "Kettle")
    }
    assert not stages(
        bom=FLAT, shifts=shifts, answers={"shifts/line-crews/during": "not needed"}
    ).needs


@pytest.mark.parametrize("header", ["Crew", "Équipe", "Equipment"])
def test_the_one_unknown_text_in_a_table_of_resources_or_needs_is_their_names(header):
    found = stages(
        bom=FLAT,
        resources=f"{header},Available,Notes\nFitters,2,days only",
        who=f"{header},Line,When\nFitters,Filler,changeover",
    )
    assert found.resources["Fitters"].most == 2
    assert needs_in(found) == {("Fitters", "Filler", None, 1, "changeover")}


def test_a_sheet_of_people_and_the_lines_that_need_them_are_read_with_no_warning():
    crew, lines = "Crew,Headcount\nOperators,4", "line,Operators Needed\nFiller,2\nKettle,1"
    reading = read(bom=FLAT, Crew=crew, lines=lines)
    assert reading.model.stages.resources["Operators"].most == 4
    assert len(reading.model.stages.needs) == 2
    assert not [own for own in reading.warnings if "not read" in own]


def test_a_tanks_line_is_told_by_its_cells_and_an_unknown_column_is_named():
    reading = read(bom=FLAT, tanks="Tank,Capacity (kg),Zulauf,Bay\nT1,900,Kettle,7")
    assert [*reading.model.stages.resources] == ["tanks of Kettle"]
    assert any("Columns not read: 'Bay'." in own for own in reading.warnings)


def test_needs_with_no_table_of_resources_name_its_option():
    with pytest.raises(lotcycle.InputError, match="Give their table as resources"):
        read(bom=FLAT, needs="resource,line,during\ncrew,Filler,run")


def test_the_summary_of_a_bill_counts_a_name_once_however_it_is_written():
    notes = dict(read(bom=FLAT.replace("Jar,Lid", "JAR,Lid")).notes)
    assert "2 products from 2 components" in notes["Bill"]


def test_a_batch_size_beside_a_rate_may_be_answered_as_either():
    products = MADE.replace(",unit\n", ",Batch Size\n").replace("pcs", "").replace("kg", "400")
    (question,) = read(products, bom=FLAT).questions
    assert [own.choice for own in question.choices] == ["ignore", "lot_multiple", "batch_size"]


def test_a_forecast_that_is_called_needs_stays_a_forecast():
    forecast = "product,Region,2027-01-04,2027-01-11\nJar,North,5,6\nTub,North,7,8"
    model = read(bom=FLAT, needs=forecast).model
    assert not model.stages.needs
    assert {*model.dated_demand} >= {"Jar", "Tub"}


def test_a_table_of_lines_may_say_how_many_each_needs():
    shifts = "Days,Start,End,Operators\nMon-Fri,06:00,14:00,5"
    found = stages(bom=FLAT, shifts=shifts, lines="line,Operators\nFiller,4\nKettle,2")
    assert {(need.line, need.count) for need in found.needs} == {("Filler", 4), ("Kettle", 2)}


def test_a_list_of_tanks_is_counted_and_holds_what_its_line_makes():
    found = stages(bom=FLAT, tanks="Tank,Capacity (kg),Fed by\nT1,900,Kettle\nT2,900,Kettle")
    (tanks,) = found.resources.values()
    assert (tanks.most, tanks.capacity) == (2, 900)
    assert needs_in(found) == {(tanks.name, "Kettle", None, 1, "stock")}


def test_any_mould_of_a_list_will_do():
    found = stages(bom=FLAT, moulds="itemCode,moldList\nJar,M1/M2\nTub,M1")
    assert {name: own.most for name, own in found.resources.items()} == {"M1": 1, "M1 or M2": 2}
    assert {(need.product, need.resource) for need in found.needs} == {
        ("Jar", "M1 or M2"),
        ("Tub", "M1 or M2"),
        ("Tub", "M1"),
    }


def test_a_mechanic_may_be_needed_only_where_a_column_changes():
    products = table(MADE).assign(Format=["small", "large", "", ""]).to_csv(index=False)
    tables = {"resources": "resource,count\nmechanic,1", "bom": FLAT}
    found = stages(
        products, needs="resource,line,during\nmechanic,Filler,change of format", **tables
    )
    (need,) = found.needs
    assert found.is_waived(need, "Jar", "Jar")
    assert not found.is_waived(need, "Jar", "Tub")
    assert not found.is_waived(need, None, "Tub")


def chain(levels):
    names = [f"S{number}" for number in range(levels)]
    rows = [f"{name},L{name},{'' if at else 100},100,1,50,2,pcs" for at, name in enumerate(names)]
    pairs = [f"{one},{other},1" for one, other in pairwise(names)]
    return {
        "products": "\n".join([MADE.splitlines()[0], *rows]),
        "bom": "\n".join(["product,component,quantity", *pairs]),
    }


def test_a_bill_may_be_as_deep_as_its_limit():
    assert max(stages(**chain(MOST_BILL_LEVELS)).levels.values()) == MOST_BILL_LEVELS - 1


CREW = {"bom": FLAT, "resources": "resource,count\ncrew,2"}
BATCHES = table(MADE).assign(lot_multiple=["", "", "1200", ""]).to_csv(index=False)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"bom": f"{FLAT}\nJam,Jar,1"}, ["row", "loop", "'Jam' takes 'Jar'", "'Jar' takes 'Jam'"]),
        ({"bom": f"{FLAT}\nJam,Jam,1"}, ["row 5", "loop", "'Jam' takes 'Jam'"]),
        ({"bom": f"{FLAT}\nTub,Lable,1"}, ["row 5", "'Lable'"]),
        ({"bom": "product,component,quantity,unit\nJar,Jam,1,m"}, ["row 2", "'m'", "'kg'"]),
        ({"bom": f"{FLAT}\nTub,Lid,-1"}, ["row 5", "by-product"]),
        ({"bom": f"{FLAT}\nTub,Lid,"}, ["row 5", "blank"]),
        (
            {"bom": "product,component,quantity,valid to\nJar,Jam,1,2027-02-01"},
            ["row 2", "validity"],
        ),
        (CREW | {"needs": "resource,line,count\ncrane,Filler,1"}, ["row 2", "'crane'", "'crew'"]),
        (CREW | {"needs": "resource,line,count\ncrew,Packer,1"}, ["row 2", "'Packer'"]),
        (CREW | {"needs": "resource,line,count\ncrew,Filler,3"}, ["row 2", "needs 3", "than 2"]),
        (CREW | {"needs": "resource,line,during\ncrew,Filler,lunch"}, ["row 2", "'changeover'"]),
        (
            CREW | {"needs": "resource,line,during\ncrew,Filler,change of size"},
            ["row 2", "'size'"],
        ),
        (
            {"products": BATCHES, "bom": FLAT, "tanks": "Tank,Capacity (kg)\nT1,900\nT2,900"},
            ["row", "batch of 'Jam' is 1,200", "holds 900"],
        ),
        (chain(MOST_BILL_LEVELS + 1), [f"limit is {MOST_BILL_LEVELS}"]),
        ({"bom": FLAT + "\nJar,Lid,1" * MOST_BILL_ROWS}, [f"limit is {MOST_BILL_ROWS:,}"]),
    ],
    ids=lambda own: own[-1][:30] if isinstance(own, list) else "",
)
def test_bad_stages_are_refused_with_the_place_and_the_cause(tables, words):
    with pytest.raises(lotcycle.InputError) as refusal:
        read(**tables)
    assert [word for word in words if word not in str(refusal.value)] == [], refusal.value


@pytest.mark.parametrize(
    ("header", "answer", "jam"),
    [("Alternative BOM", None, 0.5), ("Alternative BOM", "last", 0.55), ("Zork", None, 1.05)],
)
def test_several_bills_of_one_product_are_asked_about(header, answer, jam):
    bom = f"product,{header},component,quantity\nJar,1,Jam,0.5\nJar,1,Lid,1\n"
    bom += "Jar,2,Jam,0.55\nJar,2,Lid,1"
    reading = read(answers=answer and {"bom/alternative-bom/which": answer}, bom=bom)
    assert reading.model.stages.bill["Jar"]["Jam"] == pytest.approx(jam)
    assert [question.column for question in reading.questions] == [header] * (not answer)


def test_tanks_are_converted_and_those_out_of_service_do_not_count():
    tanks = "Tank,Capacity (t),Fed by,Status\nT1,2,Kettle,OK\nT2,2,Kettle,Out of service"
    reading = read(bom=FLAT, tanks=tanks)
    (tank,) = reading.model.stages.resources.values()
    assert (tank.most, tank.capacity) == (1, 2_000)
    assert [question.value for question in reading.questions] == ["Out of service"]


def test_an_overdue_purchase_is_warned_of():
    reading = read(bom=FLAT, purchase_orders="order,product,due,quantity\nP1,Lid,2026-06-01,500")
    assert sum("overdue" in text and "500 of 'Lid'" in text for text in reading.warnings) == 1
