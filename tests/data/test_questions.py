"""What is asked, how it is answered, and what an answer then holds for."""

import json
from pathlib import Path

import openpyxl
import pytest
from fuzzing import read_damaged_plant

import lotcycle
from lotcycle import InputError
from lotcycle.data.plant_generator import PLANT_FAMILIES
from lotcycle.data.reading import read_plant

PRODUCTS = """product,demand (pcs/week),rate (pcs/h),setup time (h),setup cost,holding cost
Rye,700,100,1,200,2
Oat,700,100,1,200,2
"""
ORDERS = """order,product,due,quantity,Zork,Phase
1,Rye,2027-01-20,500,100,Alpha
2,Rye,2027-01-21,300,0,Beta
"""
START = {"start": "2027-01-04"}
QUICK = START | {"weeks": 4, "kind": "cycle", "sequence": "free", "steps": 200}
FLAGS = ("products.csv", "orders.csv", "--start", "2027-01-04")

pytestmark = pytest.mark.usefixtures("no_bound")


@pytest.fixture(autouse=True)
def tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("products.csv").write_text(PRODUCTS)
    Path("orders.csv").write_text(ORDERS)


def plan(*files, **options):
    return lotcycle.plan_plant("products.csv", *files, **QUICK | options)


def ordered(plant):
    (line,) = plant.to_dict()["lines"]
    return sum(order["quantity"] for dated in line["dated_demand"] for order in dated["orders"])


def weekly_demand(plant):
    return plant.weeks[plant.weeks["product"] == "Rye"].demand.round(6).tolist()


def test_each_choice_states_the_total_that_its_answer_gives(run):
    read = json.loads(run("read", *FLAGS, "--json").out)
    assert [table["total"] for table in read["tables"]] == [2, 800]
    totals = {}
    for question in read["questions"]:
        for own in question["choices"]:
            ran = run("read", *FLAGS, "--json", "--answer", f"{question['id']}={own['choice']}")
            again = json.loads(ran.out)
            assert own["effect"] == again["tables"][1]["text"]
            assert question["id"] not in [other["id"] for other in again["questions"]]
            totals[own["choice"]] = again["tables"][1]["total"]
    assert totals.items() >= {("open", 100), ("delivered", 700), ("only Beta", 300), ("all", 800)}


def test_open_questions_come_first_in_every_report_and_are_saved():
    plant = plan("orders.csv")
    assert [question["column"] for question in plant.questions] == ["Zork", "Phase"]
    assert plant.summary().startswith("2 open questions.")
    assert len(plant.summary().splitlines()) <= 23
    assert plant.summary(full=True).startswith("Question on orders: What is 'Zork'?")
    for name in ("plan.json", "plan.html", "plan.xlsx"):
        plant.save(name)
    assert lotcycle.load_plan("plan.json").to_dict() == plant.to_dict()
    assert "Open question orders/zork" in Path("plan.html").read_text("utf-8")
    assert openpyxl.load_workbook("plan.xlsx")["Summary"]["A2"].value == "Question"


def test_strict_refuses_to_plan_until_each_question_is_answered(run):
    refused = run("plant", *FLAGS, "--strict")
    assert refused.status == 2
    assert "--answer orders/zork=CHOICE" in refused.err
    answers = {"orders/zork": "delivered", "orders/phase/values": "all"}
    assert ordered(plan("orders.csv", strict=True, answers=answers)) == 700


def test_next_mondays_export_is_asked_only_about_what_is_new():
    Path("orders.csv").rename("orders 2027-01-04.csv")
    answers = {"orders/zork": "delivered", "orders/phase/values": "only Alpha"}
    plan("orders 2027-01-04.csv", answers=answers).save("plan.json")
    assert json.loads(Path("plan.json").read_text())["format"] == 4
    Path("orders 2027-01-11.csv").write_text(f"{ORDERS}3,Rye,2027-01-22,50,0,Gamma\n")
    again = {"previous": "plan.json", "start": None}
    second = plan("orders 2027-01-11.csv", **again)
    assert ([own["value"] for own in second.questions], ordered(second)) == (["Gamma"], 450)
    third = plan("orders 2027-01-11.csv", answers={"orders/phase/values": "only Beta"}, **again)
    assert (third.questions, ordered(third)) == ([], 300)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ("orders/zork=sold", "which is no choice. Give 'product', 'quantity'"),
        ("orders/phase/values=only Omega", "'only Omega' is no answer"),
        ("orders", 'must be like "ID=CHOICE"'),
    ],
)
def test_an_answer_that_is_no_choice_is_refused(run, answer, message):
    ran = run("read", *FLAGS, "--answer", answer)
    assert (ran.status, message in ran.err) == (2, True)


def test_an_answer_that_fits_no_question_is_named(run):
    assert (
        "no table has such a question: sales/x" in run("read", *FLAGS, "--answer", "sales/x=1").err
    )


def test_at_a_terminal_read_goes_through_the_questions(run, monkeypatch):
    typed = iter(["", "nonsense", "3", "only Beta"])
    monkeypatch.setattr("lotcycle.cli.read._is_at_a_terminal", lambda: True)
    monkeypatch.setattr("builtins.input", lambda _: next(typed))
    ran = run("read", *FLAGS)
    assert "which is no choice" in ran.err
    assert "In all 300.\n\nNo question." in ran.out
    assert ran.out.endswith(
        "orders/zork=delivered \\\n  --answer 'orders/phase/values=only Beta'\n"
    )


def test_a_correction_can_belong_to_one_table(files):
    texts = {
        "products": PRODUCTS,
        "orders": "product,due,Qty,Ordered\nRye,2027-01-20,5,900\n",
        "stock": "product,Qty\nRye,40\n",
    }
    for options in ({"columns": {"orders: Qty": "ignore"}}, {"answers": {"orders/qty": "ignore"}}):
        model = files(texts, **START, **options).model
        assert model.dated_demand["Rye"].orders[0].quantity == 900
        assert model.lines[0].products.on_hand[0] == 40


def test_another_unit_is_converted_once_its_factor_is_given(files):
    orders = "product,due,quantity,unit\nRye,2027-01-20,5,Box\nOat,2027-01-20,2,Box\n"
    texts = {"products": PRODUCTS, "orders": f"{orders}Oat,2027-01-21,7,pcs\n"}
    with pytest.raises(InputError, match=r"counted in 'Box' here(?s:.*)orders/units/box"):
        files(texts, **START)
    answers = {"orders/units/box": 12, "orders/units/box/oat": 24}
    demands = files(texts, **START, answers=answers).model.dated_demand.values()
    assert [order.quantity for own in demands for order in own.orders] == [60, 48, 7]


@pytest.mark.parametrize(
    ("rows", "kind"),
    [("2026-12-07,5\nRye,2026-12-14", "history"), ("2027-01-04,5\nRye,2027-01-11", "forecast")],
)
def test_a_tables_kind_follows_from_its_dates_and_an_answer_changes_it(files, rows, kind):
    texts = {"products": PRODUCTS, "data": f"product,date,quantity\nRye,{rows},5\n"}
    assert files(texts, **START).tables[1].kind == kind
    read = files(texts, **START, answers={"data": "customer orders"})
    assert len(read.model.dated_demand["Rye"].orders) == 2


def test_stock_in_a_column_for_each_warehouse_can_be_summed(files):
    texts = {"products": PRODUCTS, "stock": "Item,North,South\nRye,10,4\nOat,,3\n"}
    (question,) = files(texts).questions
    summed = files(texts, answers={question.id: "their sum"})
    assert summed.model.lines[0].products.on_hand.tolist() == [14, 3]


def test_a_product_tables_likely_column_is_asked_about(files):
    rows = zip(PRODUCTS.splitlines(), ("Min order size", 900, 800), strict=True)
    texts = {"products": "\n".join(f"{row},{cell}" for row, cell in rows)}
    (question,) = files(texts).questions
    answered = files(texts, answers={question.id: question.choices[1].choice})
    assert answered.model.lines[0].products.table.min_lot.tolist() == [900, 800]


@pytest.mark.parametrize("header", ["Delivery days", "Total production time", "% delivered"])
def test_a_number_that_is_no_quantity_is_never_assumed_to_be_delivered(files, header):
    texts = {"products": PRODUCTS, "orders": f"product,due,qty,{header}\nRye,2027-01-20,50,10\n"}
    assert files(texts, **START).tables[1].total == 50


@pytest.mark.parametrize(
    ("headers", "first", "is_asked"),
    [
        ("Kasım 2026,Aralık 2026,Ocak 2027,Şubat 2027", "1 Nov 2026", False),
        ("Ene 2027,Feb 2027,Mar 2027,Abr 2027", "1 Jan 2027", False),
        ("Tammi 2027,Helmi 2027,Maalis 2027,Huhti 2027", "1 Jan 2027", True),
    ],
)
def test_months_in_any_language_are_told_by_their_order(files, headers, first, is_asked):
    read = files({"products": PRODUCTS, "forecast": f"product,{headers}\nRye,1,2,3,4\n"}, **START)
    assert (f"by month, {first}" in read.tables[1].text, bool(read.questions)) == (True, is_asked)


def test_a_week_53_in_a_year_of_52_counts(files):
    forecast = "product,2027-W52,2027-W53,2028-W01\nRye,1,20,300\n"
    read = files({"products": PRODUCTS, "forecast": forecast}, start="2027-12-27")
    assert read.model.dated_demand["Rye"].forecast.tolist() == [1, 320]
    assert "numbered as in Excel" in " ".join(read.warnings)


def test_a_gap_in_a_full_forecast_is_refused_until_it_is_answered(files):
    texts = {"products": PRODUCTS, "forecast": "product,2027-W01,2027-W03\nRye,10,30\n"}
    with pytest.raises(InputError, match="forecast/gaps"):
        files(texts, **START)
    read = files(texts, **START, answers={"forecast/gaps": "no demand"})
    assert read.model.dated_demand["Rye"].forecast.tolist() == [10, 0, 30]


@pytest.mark.parametrize(("order", "week_2"), [(400, 3700), (2000, 3700), (5000, 5000)])
def test_a_promotion_comes_on_top_and_orders_consume_the_forecast_first(order, week_2):
    Path("offers.csv").write_text("product,week,quantity\nRye,2027-W02,3000\nRye,2027-W04,100\n")
    Path("orders.csv").write_text(f"product,due,quantity\nRye,2027-01-13,{order}\n")
    plant = plan("orders.csv", promotions="offers.csv")
    assert weekly_demand(plant) == [700, week_2, 700, 800]
    plant.save("plan.json")
    assert lotcycle.load_plan("plan.json").to_dict() == plant.to_dict()
    assert plant.to_dict()["format"] == 4
    apart = plan("orders.csv", promotions="offers.csv", consume="no")
    assert weekly_demand(apart) == [700, 3700 + order, 700, 800]


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parents[1] / "files" / "same-plan").iterdir())
)
def test_a_plain_table_gets_no_question(path):
    assert read_plant(path).questions == ()


def test_the_example_and_the_generated_plants_get_no_question():
    assert read_plant("plant", **START).questions == ()
    for family in PLANT_FAMILIES:
        keywords = lotcycle.generate_plant(family, 12)
        assert read_plant(keywords.pop("workbook"), **keywords).questions == ()


@pytest.mark.parametrize("first_seed", range(0, 120, 30))
def test_damaged_tables_are_read_or_refused(first_seed, tmp_path_factory):
    """Any other error fails this. benchmarks/fuzz_readers.py goes on from here."""
    for seed in range(first_seed, first_seed + 30):
        read_damaged_plant(seed, tmp_path_factory.mktemp("plant"))


TWO_ORDERS = "order,product,due,quantity,{}\n1,Rye,2027-01-20,500,{}\n2,Rye,2027-01-21,300,{}\n"
WEEKS = "product,week,forecast,{0}\nRye,2027-01-04,500,{1}\nRye,2027-01-11,300,{1}\n"


@pytest.mark.parametrize(
    ("name", "text", "kind"),
    [
        *(
            ("orders", TWO_ORDERS.format(*column), "customer_orders")
            for column in (
                ("Undelivered", 500, 300),
                ("Pallets to be shipped", 5, 3),
                ("Backordered", 0, 50),
                ("Credit check", "OK", ""),
                ("Terms", "Credit card", "Returnable crate"),
            )
        ),
        ("promo orders", TWO_ORDERS.format("note", "", ""), "customer_orders"),
        ("forecast incl promo", WEEKS.format("Last amended", "2026-12-20"), "forecast"),
        ("forecast", WEEKS.format("Valid until", "2027-03-31"), "forecast"),
        ("stock", "product,on hand,QC\nRye,500,Passed\nRye,300,\n", "stock"),
        ("stock", "product,on hand,Bin\nRye,200,Block 12\nRye,200,A\nRye,400,Somerset\n", "stock"),
        ("stock", "Item,Balance Qty,Reserved Stock\nRye,800,200\n", "stock"),
    ],
)
def test_words_that_only_look_telling_change_nothing(files, name, text, kind):
    table = files({"products": PRODUCTS, name: text}, **START).tables[1]
    assert (table.kind, table.total) == (kind, 800)
    assert "Mar" not in table.text


@pytest.mark.parametrize(
    ("name", "text", "answer", "total"),
    [
        ("orders", TWO_ORDERS.format("Delivery Quantity", 400, 0), "delivered", 400),
        ("orders", TWO_ORDERS.format("Qty Cancelled", 400, 0), "cancelled", 400),
        ("ordini", "Ordine;Articolo;Quantità;Consegna\n1;Rye;5;15/01/2027\n", "customer_orders", 5),
        ("forecast", "Model,Item,Jan 27,Feb 27\nNow,Rye,1,2\nOld,Rye,10,20\n", "only Now", 3),
        ("forecast", "Version,Item,Jan 27,Feb 27\nV1,Rye,1,2\nV2,Rye,10,20\n", "V2", 30),
        ("holidays", "Date,Nonworking\n2027-01-06,Yes\n2027-01-16,No\n", "only Yes", 1),
    ],
)
def test_an_offered_answer_gives_the_right_total(run, name, text, answer, total):
    Path(f"{name}.csv").write_text(text, "utf-8")
    command = "read", "products.csv", f"{name}.csv", "--start", "2027-01-04", "--json"
    questions = json.loads(run(*command).out)["questions"]
    (asked,) = (own["id"] for own in questions if answer in [c["choice"] for c in own["choices"]])
    answered = json.loads(run(*command, "--answer", f"{asked}={answer}").out)
    assert answered["tables"][1]["total"] == total


def test_shifts_may_tick_their_days(files):
    shifts = "Shift,Start,End,Mon,Tue,Sat\nA,06:00,14:00,x,x,x\nB,14:00,22:00,x,,\n"
    assert files({"products": PRODUCTS, "shifts": shifts}).tables[1].total == 32


@pytest.mark.parametrize(
    "name", ["orders 4 Jan 2027", "orders_04-01-27", "orders (1)", "orders W2"]
)
def test_an_answer_about_new_values_leaves_last_weeks_as_they_are(files, name):
    texts = {"products": PRODUCTS, "orders": ORDERS}
    first = files(texts, **START, answers={"orders/phase/values": "only Alpha"})
    more = f"{ORDERS}3,Rye,2027-01-22,7,0,Gamma\n4,Rye,2027-01-22,2,0,Delta\n"
    for answer, total in (("only Gamma", 507), ("all", 509)):
        options = {"inherit": first.settings, "answers": {"orders/phase/values": answer}}
        assert (
            files({"products": PRODUCTS, name: more}, **START, **options).tables[1].total == total
        )


def test_a_value_beyond_the_rows_of_the_trials_is_asked_about(files, monkeypatch):
    monkeypatch.setattr("lotcycle.data.sheets.ambiguities.TRIAL_ROWS", 1)
    orders = TWO_ORDERS.format("status", "open", "On ice")
    (question,) = files({"products": PRODUCTS, "orders": orders}, **START).questions
    assert question.value == "On ice"


def test_one_products_dates_do_not_change_anothers_promotion():
    rows = (
        "product,start,end,quantity\nRye,2027-01-14,2027-01-19,400\nOat,2027-01-16,2027-01-18,9\n"
    )
    Path("promotions.csv").write_text(f"{rows}Oat,2027-01-19,2027-01-22,5\n")
    plant = plan("promotions.csv", shifts="Mon-Fri 06:00-22:00")
    assert weekly_demand(plant) == pytest.approx([700, 900, 900, 700])


def test_a_delivered_order_has_consumed_its_promotion():
    Path("promotions.csv").write_text("product,week,quantity\nRye,2027-W02,1000\n")
    Path("forecast.csv").write_text("product,2027-W01,2027-W02\nRye,100,100\n")
    Path("orders.csv").write_text("product,due,quantity,status\nRye,2027-01-12,900,Delivered\n")
    assert weekly_demand(plan("promotions.csv", "forecast.csv", "orders.csv"))[:2] == [100, 200]


@pytest.mark.parametrize("figures", [("5\u00a0000", "4\u00a0600"), ("5.000,0", "4.600,0")])
def test_a_second_quantity_is_seen_in_any_notation(files, figures):
    orders = "product;due;quantity;Fulfilled so far\nRye;2027-01-20;{};{}\n".format(*figures)
    assert files({"products": PRODUCTS, "orders": orders}, **START).tables[1].total == 400


def test_a_lack_of_demand_blames_the_table_that_was_not_read(files):
    products = "product,rate (per h),setup cost,holding cost\nRye,100,200,2\n"
    with pytest.raises(
        InputError, match=r"^The demand may be in 'export', which could not be read"
    ):
        files({"products": products, "export": "what,when\nRye,soon\n"}, **START)
