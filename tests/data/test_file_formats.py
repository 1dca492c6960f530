"""An ordinary file gives the same products as a clean one."""

import io
import json
import os
import threading
import zipfile

import pandas as pd
import pytest
import xlsxwriter
import xlwt
from pandas.testing import assert_frame_equal
from tables import HERE

import lotcycle
from lotcycle import InputError
from lotcycle.data.formats import sizes, text

pytestmark = pytest.mark.usefixtures("flags")

CODES = ["007", "1E3", "NA", "1.10", "Größe, 5", 'a "b"']
HEAD = "product,demand,production_rate,setup_cost,holding_cost"


@pytest.fixture
def clean(table3):
    return table3.assign(product=CODES)


@pytest.mark.parametrize(
    "path", sorted((HERE / "files" / "same-plan").iterdir()), ids=lambda p: p.name
)
def test_files_as_people_save_them(path):
    plan = lotcycle.plan_cycle(path, solver="sweep")
    names = [f"Product {number}" for number in range(1, 7)]
    if "german" in path.name:
        names = ["Crème", "Müsli", "Señor", "Pâté", "Größe 5", "Café"]
    assert round(plan.cost, 2) == 47659.05
    assert plan.table["product"].tolist() == names


@pytest.mark.parametrize(
    ("name", "status", "words"),
    [
        ("blank-demand", 2, "row 3, column 'demand', product 'Product 2': the cell is blank"),
        ("comma-could-be-either", 2, "--decimal comma"),
        ("free-raw-orders", 2, "Give an order_cost above 0"),
        ("misspelt-column", 2, "'setup_tme' is not known, but looks like setup_time"),
        ("negative-cost", 2, "'Product 5': '-25' is negative: holding_cost must be 0 or more"),
        ("no-holding-cost", 2, "no holding_cost column"),
        ("overloaded-line", 1, "loaded to 111%"),
        ("same-name-twice", 2, "'Product 1' is also the name in row 2"),
        ("shelf-life-too-short", 1, "shelf_life of 'Product 2'"),
        ("text-in-a-number", 2, "'tbd' is not a number"),
    ],
)
def test_refused_files(run, name, status, words):
    ran = run("cycle", HERE / "files" / "refused" / f"{name}.csv")
    assert (ran.status, ran.out) == (status, "")
    assert words in ran.err


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
@pytest.mark.parametrize(
    ("sep", "decimal"), [(",", "."), (";", ","), ("\t", "."), ("|", ","), (",", ",")]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_separators_and_line_ends(read, clean, encoding, sep, decimal, end):
    content = clean.to_csv(index=False, sep=sep, decimal=decimal, lineterminator=end)
    assert_frame_equal(read(content.encode(encoding)).table, clean)


@pytest.mark.parametrize(
    "save",
    [
        lambda table: "sep=;\n" + table.to_csv(index=False, sep=";"),
        lambda table: "Line 2\nExported 2026-01-05, 10:00\n\n" + table.to_csv(index=False),
        lambda table: table.to_csv(),
        lambda table: table.to_csv(index=False, quoting=1),
        lambda table: "".join(
            f",,{line},\n,,,\n" for line in table.to_csv(index=False).splitlines()
        ),
        lambda table: table.set_index("product").T.to_csv(),
        lambda table: table[table.columns[::-1]].rename(columns=str.upper).to_csv(index=False),
        lambda table: table.to_csv(index=False).replace("\n", "\n---,---,---\n", 1),
        lambda table: table.to_csv(index=False).replace("\n", "\nSymbol,D,P,C_s,T_s\n", 1),
        lambda table: table.to_json(),
        lambda table: json.dumps(table.to_dict("list")),
        lambda table: table.to_json(orient="records"),
        lambda table: table.to_json(orient="records", lines=True),
        lambda table: json.dumps({"products": table.astype(str).to_dict("records")}),
    ],
)
def test_layouts(read, clean, save):
    products = read(save(clean))
    assert_frame_equal(products.table, clean)
    assert products.warnings == ()


def test_a_totals_row_is_left_out_but_a_product_called_total_is_not(read):
    rows = f"{HEAD}\nA,100,900,5,1\nTotal Care,200,900,5,1\n"
    products = read(rows + "Total,300,,10,\n")
    assert products.names == ("A", "Total Care")
    assert products.warnings == ("Left out, as a total: row 4 ('Total').",)


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        ("A,1,90,5,1 B,2,80,6,2 Gesamtergebnis,3,170,11,3", "A B"),
        ("A,1,90,5,1 B,2,80,6,2 Everything,3,170,11,3", "A B"),
        ("A,1,90,5,1 B,3,80,6,2 Average,2,85,5.5,1.5", "A B"),
        ("A,1,90,5,1 X-Total,1,90,5,1 B,2,80,6,2 C,4,70,1,1 Y-Total,6,150,7,3", "A B C"),
        ("Total,3,,, A,1,90,5,1 B,2,80,6,2", "A B"),
        ("A,1,90,5,1 B,2,80,6,2 ,3,,,", "A B"),
        ("A,1,90,5,1 B,2,80,6,2 C,3,70,11,3", "A B C"),
        ("A,1,90,5,1 B,1,90,5,1", "A B"),
        ("A,1,90,5,1 B,2,80,6,2 Summer,3,70,4,3", "A B Summer"),
    ],
)
def test_totals_are_told_by_their_figures(read, rows, names):
    products = read("\n".join([HEAD, *rows.split()]))
    assert products.names == tuple(names.split())
    assert bool(products.warnings) == (len(products) < len(rows.split()))


@pytest.mark.parametrize(
    "content",
    [
        f"{HEAD}\n\n,units/month,,$,\nA,10,900,5,1",
        f",units/month,units/year\n{HEAD}\nA,10,900,5,1",
        f"Line 2,Monthly,Rates\n{HEAD}\nA,10,900,5,1",
        "Unit,Parameter,A\nunits/month,demand,10\n,P,900\n$,K_S,5\n,H_F,1",
        "Parameter,Symbol,A,Unit\ndemand,D,10,units/month\nrun rate,P,900,\nK_S,,5,$\nH_F,,1,",
    ],
)
def test_units_in_a_row_or_column_of_their_own(read, content):
    products = read(content)
    assert (products.names, products.demand.tolist()) == (("A",), [120])


def test_a_unit_in_the_title_is_not_passed_over(read):
    (warning,) = read(f"Demand in units per month\n{HEAD}\nA,10,900,5,1").warnings
    assert warning.startswith("Read in years, as no unit is stated: demand")


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    def book_with(rate):
        with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["SKU", "D", "P", "K_S", "unit cost", rate, "min_lot"])
            for row in (1, 2):
                sheet.write(row, 0, 6 + row, book.add_format({"num_format": "000"}))
                sheet.write_row(row, 1, [100, 900, 5, 40])
                sheet.write(row, 5, 0.25, book.add_format({"num_format": "0.0%"}))
            sheet.merge_range(1, 6, 2, 6, 30)
            sheet.set_row(2, options={"hidden": True})
        return lotcycle.read_products(tmp_path / "book.xlsx")

    products = book_with("Holding rate (%)")
    assert products.names == ("007", "008")
    assert products.table[["holding_cost", "min_lot"]].to_numpy().tolist() == [[10, 30]] * 2
    assert products.warnings[0].startswith("Hidden rows are read too: 3.")
    with pytest.raises(InputError, match="'25%' is a percentage"):
        book_with("Carrying cost")


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_workbooks(tmp_path, clean, suffix):
    path = tmp_path / f"book.{suffix}"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"note": ["see the next sheet"]}).to_excel(book, sheet_name="Read me")
        clean.to_excel(book, sheet_name="Line 2", startrow=3, startcol=2)
    assert_frame_equal(lotcycle.read_products(path).table, clean)


def test_old_excel(read, clean):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Line")
    for row, cells in enumerate([list(clean), *clean.to_numpy().tolist()]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(file)
    assert_frame_equal(read(file.getvalue(), "misnamed.csv").table, clean)


def test_two_sheets_with_tables_need_the_option(tmp_path, clean):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        clean.to_excel(book, sheet_name="Old")
        clean[:2].to_excel(book, sheet_name="New")
    with pytest.raises(InputError, match=r"'Old' and 'New'.*--sheet"):
        lotcycle.read_products(path)
    assert [len(lotcycle.read_products(path, sheet=sheet)) for sheet in ("new", 1)] == [2, 6]


def test_an_error_cell_is_not_taken_for_no_limit(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [*HEAD.split(","), "max_lot"])
        sheet.write_row(1, 0, ["A", 100, 900, 5, 1])
        sheet.write_formula(1, 5, "=1/0", None, "#DIV/0!")
    with pytest.raises(InputError, match="'#DIV/0!' is not a number"):
        lotcycle.read_products(tmp_path / "book.xlsx")


def test_data_frames(clean):
    for frame in (clean.set_index("product"), clean.convert_dtypes(), clean.astype(str)):
        assert_frame_equal(lotcycle.read_products(frame).table, clean)


def test_other_code_pages_need_the_option(read):
    content = f"{HEAD}\nМолоко,100,900,5,1\n".encode("cp1251")
    with pytest.raises(InputError, match="'Молоко' in cp1251"):
        read(content)
    assert read(content, encoding="cp1251").names == ("Молоко",)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "it is empty"),
        (HEAD, "no products"),
        ("a,b\n1,2", "no header was found"),
        (b"%PDF-1.7 \x00", "not a table"),
        (b"PK\x03\x04 broken", "damaged"),
        ('[{"demand": 1,', "not valid JSON"),
        (f"{HEAD}\nA,100,900,13,75,1\n", "row 2 has 6 cells, but the header has 5"),
        (f'{HEAD}\n"A,100,900,5,1\nB,100,900,5,1\n', "row 2 opens a quote"),
    ],
)
def test_files_that_hold_no_table(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_size_limits(read, monkeypatch):
    with pytest.raises(InputError, match="limit is 2,000,000"):
        read(HEAD + "\nA,1,2,3,4" * 2_000_002)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 2_000_000)
    monkeypatch.setattr(sizes, "MAX_BYTES", 1_000_000)
    with pytest.raises(InputError, match="unpacked, the workbook is over the limit"):
        read(file.getvalue())


@pytest.mark.parametrize(
    "last",
    [
        "Z,100,900,5,1.5",
        'Z,100,900,5,"13,75"',
        'Z,"1,500",9000,5,1',
        "Z,100,900,5,13,75",
        "Z,100,900,5,",
        "Z,100,900,5,inf",
        "Z,100,900,5,True",
        "Z,0,900,5,1",
        "Z,100,900,5",
        "007,100,900,5,1",
        "NA,100,900,5,1",
        ",100,900,5,1",
        "\n\nZ,100,900,-5,1",
        '"Z\nZ",100,900,-5,1',
        "Total,,,,",
        HEAD,
    ],
)
def test_a_large_file_reads_as_a_small_one(read, monkeypatch, last):
    content = "\n".join([HEAD, *(f"P{number},100,9000,5,0.25" for number in range(50)), last])

    def outcome():
        try:
            products = read(content)
        except InputError as error:
            return str(error)
        return products.table.to_dict(), products.warnings

    small = outcome()
    monkeypatch.setattr(text, "_HEAD_BYTES", 300)
    assert outcome() == small


@pytest.mark.parametrize("kind", ["plain", "misnamed", "declared", "utf-16", "pipe"])
def test_a_file_large_enough_for_several_cores_is_read_whole(tmp_path, kind):
    demands = list(range(1, 250_001))
    content = "\n".join([HEAD, *(f"{each:07},{each},9e12,5,0.25" for each in demands)])
    content = f"sep=,\n{content}" if kind == "declared" else content
    data = content.encode("utf-16" if kind == "utf-16" else "utf-8")
    path = tmp_path / ("line.csv.gz" if kind == "misnamed" else "line.csv")
    if kind == "pipe":
        os.mkfifo(path)
        threading.Thread(target=path.write_bytes, args=[data], daemon=True).start()
    else:
        path.write_bytes(data)
    table = lotcycle.read_products(path).table
    assert table["demand"].tolist() == demands
    assert table["product"].tolist() == [f"{each:07}" for each in demands]
