"""Sheets, cells and options that must be read, refused or named."""

import math
from datetime import date

import openpyxl
import pytest
from tables import HERE

import lotcycle
from lotcycle import InputError
from lotcycle.data.formats import workbooks
from lotcycle.data.parsing.shifts import parse_shifts
from lotcycle.data.reading import read_plant

FILES = HERE / "files" / "faults"
WEEK = {"start": "2027-01-04", "kind": "cycle"}
TABLE = [["product", "demand", "production_rate", "setup_cost", "unit_cost"], ["A", 50, 90, 9, 8]]


@pytest.fixture
def with_settings(tmp_path):
    def with_settings(*rows):
        book = openpyxl.Workbook()
        settings = book.create_sheet("Settings")
        for row in TABLE:
            book.active.append(row)
        for row in [["holding rate", "25%"], *rows]:
            settings.append(row)
        book.save(tmp_path / "book.xlsx")
        return read_plant(tmp_path / "book.xlsx")

    return with_settings


def test_a_hidden_sheet_of_rules_is_named_and_counts_once_it_is_asked_for():
    book = FILES / "hidden-allergens.xlsx"
    _, warning = lotcycle.plan_plant(book, kind="cycle").warnings
    assert "hidden sheet 'Allergens' was not read, but looks like changeovers" in warning
    whole = lotcycle.plan_plant(book, kind="cycle", changeovers=["Families", "Allergens"])
    assert (round(whole.cost), whole.warnings) == (369_077, [])


def test_spaces_and_unicode_forms_make_no_new_line():
    plant = lotcycle.plan_plant(FILES / "line-spaces.csv")
    assert list(plant.reasons) == ["Line 1"]
    assert "178%" in plant.reasons["Line 1"]
    assert "'Line1' is 'Line 1'" in " ".join(str(plant).split())


def test_a_value_that_goes_on_in_the_next_cell_is_refused():
    with pytest.raises(InputError) as refusal:
        read_plant(FILES / "value-continues-in-column-c.xlsx")
    for cell in ("'14:00-22:00'", "'per month'", "'to 2027-01-15'"):
        assert f"{cell} stands beside the value" in str(refusal.value)


@pytest.mark.parametrize(
    "row",
    [
        ["time limit", 5, "minutes"],
        ["changeover rate", 3, "EUR/min"],
        ["weeks", 4, "6"],
        ["weeks", None, 6],
        ["start", None, "2027-01-04"],
    ],
)
def test_a_unit_or_a_value_beside_a_setting_is_refused(with_settings, row):
    with pytest.raises(InputError, match="stands beside"):
        with_settings(row)


def test_other_text_beside_a_setting_is_named_with_its_cell(with_settings):
    plant = with_settings(["time limit", 5, "seconds"], ["running", "A", "B"])
    assert "'seconds' in C2 and 'B' in C3" in dict(plant.notes)["Comments"]


def test_a_far_cell_on_another_sheet_costs_only_a_warning():
    plant = lotcycle.plan_plant(FILES / "stray-cell-notes.xlsx", kind="cycle")
    assert plant.cost
    assert "Sheets not read: 'Notes'." in plant.warnings


def test_one_line_over_the_run_limit_leaves_the_others_their_orders():
    plant = lotcycle.plan_plant(FILES / "tiny-runs.csv", weeks=52, **WEEK)
    assert list(plant.reasons) == ["Fast"]
    assert "the limit is" in plant.reasons["Fast"]
    assert set(plant.orders["line"]) == {"Good"}


def test_a_plant_refuses_and_takes_what_a_wheel_does(run):
    for command in ("wheel", "plant"):
        ran = run(command, "bomberger", "--max-multiple", 512)
        assert (ran.status, "from 1 to 256" in ran.err) == (2, True)
    assert lotcycle.plan_plant("paper-table3", time_limit=math.inf, **WEEK).cost
    assert run("plant", "paper-table3", "--kind", "cycle", "--time-limit", "inf").status == 0


@pytest.mark.parametrize(
    ("written", "texts"),
    [
        ("Sun 22:00-Fri 22:00", ["Sun 22:00-Fri 22:00"]),
        ("Mon 6am to Fri 2pm", ["Mon 06:00-Fri 14:00"]),
        ("Mon 10:00 - Wed 10:00", ["Mon 10:00-Wed 10:00"]),
        ("24/5", ["Mon-Fri 00:00-24:00"]),
        ("Mon-Fri 4pm-midnight", ["Mon-Fri 16:00-24:00"]),
        ("Sat midnight-noon", ["Sat 00:00-12:00"]),
    ],
)
def test_shifts_as_plants_say_them(written, texts):
    shifts = parse_shifts("shifts", [written])
    assert shifts.texts() == texts
    assert parse_shifts("shifts", texts) == shifts


def test_a_shift_from_morning_to_morning_gets_a_warning():
    (warning,) = read_plant("paper-table3", shifts="Mon-Fri 08:00-5:00").warnings
    assert "read as 21 hours" in warning
    assert "write 08:00-17:00" in warning
    assert read_plant("paper-table3", shifts="Mon-Fri 22:00-06:00").warnings == ()


def test_settings_may_number_their_shifts_and_join_dates_with_a_hyphen(with_settings):
    plant = with_settings(
        ["Shift 1", "Mon-Fri 06:00-14:00"],
        ["Late shift", "Mon-Fri 14:00-22:00"],
        ["Start", date(2027, 12, 20)],
        ["Holiday 1", "24.12.2027-02.01.2028"],
    )
    time = plant.model.lines[0].working_time
    assert time.shifts.calendar().hours_per_day == 16
    assert (time.closed[0], len(time.closed)) == (date(2027, 12, 24), 10)


def test_a_duration_may_have_a_decimal_comma_unless_that_is_unclear():
    plan = lotcycle.plan_cycle("paper-table3", cycle_time="12,5 weeks", solver="sweep")
    assert plan.cycle_time * 365 == pytest.approx(87.5)
    with pytest.raises(InputError, match="must be a length of time"):
        lotcycle.plan_cycle("paper-table3", cycle_time="1,500 h")


def test_a_pdf_is_called_one(read):
    with pytest.raises(InputError, match="it is a PDF"):
        read(b"%PDF-1.7\n%\xe2\xe3\xcf\xd3\n1 0 obj \xc3\xa9 \xff\xfe", "table.pdf")


def test_our_own_download_is_known_for_what_it_is(tmp_path):
    plant = lotcycle.plan_plant("paper-table3", kind="cycle")
    plant.save(tmp_path / "plan.xlsx")
    again = lotcycle.plan_plant(tmp_path / "plan.xlsx", kind="cycle")
    assert again.cost == pytest.approx(plant.cost)
    assert "a plan that lotcycle saved" in again.warnings[-1]


def test_rates_that_are_given_are_in_the_report_and_the_workbook(tmp_path):
    plant = lotcycle.plan_plant("plant", kind="cycle", holding_rate="31%", changeover_rate=77)
    for name in ("plan.html", "plan.xlsx"):
        plant.save(tmp_path / name)
    said = "changeover rate 77; holding rate 31%"
    assert said in (tmp_path / "plan.html").read_text()
    assert ("Given", said) in openpyxl.load_workbook(tmp_path / "plan.xlsx")["Summary"].values


@pytest.mark.parametrize(
    "arguments",
    [
        ["plant", "--kind", "cycle", "--sheet", "Products"],
        ["cycle", "--line", "Bottles", "--holding-rate", "25%", "--changeovers", "Families"],
        ["cycle", "--line", "Bottles", "--holding-rate", "25%", "--changeovers", "plant.xlsx"],
    ],
)
def test_a_command_opens_its_workbook_once(run, monkeypatch, arguments):
    run("example", "plant", "--out", "plant.xlsx")
    opened, sheets = [], workbooks._sheets
    monkeypatch.setattr(workbooks, "_sheets", lambda data: opened.append(1) or sheets(data))
    assert run(arguments[0], "plant.xlsx", *arguments[1:]).status == 0
    assert opened == [1]
