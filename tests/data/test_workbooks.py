"""A workbook is read the same however its XML is spelt, and whatever its dates hold."""

import io
import re
import zipfile
from xml.dom import minidom

import pandas as pd
import pytest
import xlsxwriter
import xlwt

from lotcycle import InputError

pytestmark = pytest.mark.usefixtures("flags")

HEAD = ["product", "demand", "production_rate", "setup_cost", "holding_cost"]
ROW = ["A", 100, 2e9, 5, 1]
SHEET = "xl/worksheets/sheet1.xml"


def rewritten(data, change, part=SHEET):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()) if name == part else old.read(name))
    return file.getvalue()


def reordered(xml):
    def backwards(tag):
        return f"<{tag[1]} " + " ".join(tag[2].split()[::-1])

    return re.sub(r'<(c|row)((?: [\w:]+="[^"]*")+)', backwards, xml)


SPELLINGS = {
    "usual": lambda xml: xml,
    "indented": lambda xml: minidom.parseString(xml).toprettyxml(),
    "reordered": reordered,
    "single-quotes": lambda xml: xml.replace('"', "'"),
    "spaced": lambda xml: re.sub(r' (r|s|t|hidden)="', r'\n\1 = "', xml),
    "prefixed": lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
    "no-cell-addresses": lambda xml: re.sub(r'<c r="\w+"', "<c", xml),
    "no-addresses": lambda xml: re.sub(r' r="\w+"', "", xml),
}


@pytest.fixture(params=SPELLINGS)
def spell(request):
    return SPELLINGS[request.param]


def xlsx(write, last="max_lot"):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [*HEAD, last])
        sheet.write_row(1, 0, ROW)
        write(sheet, lambda code: book.add_format({"num_format": code}))
    return file.getvalue()


@pytest.mark.parametrize("error", ["#N/A", "#SPILL!"])
def test_an_error_is_not_taken_for_no_limit(read, spell, error):
    book = xlsx(lambda sheet, _: sheet.write_formula(1, 5, "=X9", None, "#N/A"))
    with pytest.raises(InputError, match=f"row 2, column 'max_lot'.*'{error}' is not a number"):
        read(rewritten(book, lambda xml: spell(xml.replace("#N/A", error))))


def test_a_spill_error_in_an_ignored_column_does_no_harm(read):
    book = xlsx(lambda sheet, _: sheet.write_formula(1, 5, "=X9", None, "#N/A"), "remark")
    assert read(rewritten(book, lambda xml: xml.replace("#N/A", "#SPILL!"))).names == ("A",)


@pytest.mark.parametrize("result", ["", "<v/>", "<v></v>"])
def test_an_uncomputed_formula_is_not_taken_for_no_limit(read, spell, result):
    book = xlsx(lambda sheet, _: sheet.write_formula(1, 5, "=X9", None, 77))
    with pytest.raises(InputError, match=r"row 2, column 'max_lot'.*no saved result"):
        read(rewritten(book, lambda xml: spell(xml.replace("<v>77</v>", result))))


def test_formats_are_seen(read, spell):
    book = xlsx(lambda sheet, style: sheet.write(1, 0, 7, style("000")))
    assert read(rewritten(book, spell)).names == ("007",)


def test_hidden_rows_are_seen(read, spell):
    book = xlsx(lambda sheet, _: sheet.set_row(1, options={"hidden": True}))
    assert read(rewritten(book, spell)).warnings[0].startswith("Hidden rows are read too: 2.")


@pytest.mark.parametrize("spelling", ["usual", "single-quotes", "prefixed", "reordered"])
def test_stray_cells_are_refused_whatever_extent_the_sheet_states(read, monkeypatch, spelling):
    book = xlsx(lambda sheet, _: (sheet.write(1_000_000, 0, 1), sheet.write(2, 99, 1)))
    book = rewritten(book, lambda xml: SPELLINGS[spelling](re.sub("<dimension.*?>", "", xml)))
    monkeypatch.delattr("lotcycle.data.formats.workbooks._to_python")
    with pytest.raises(InputError, match="1,000,000 rows and 100 columns"):
        read(book)


def dated(kind, header, days, code):
    """A product with `days` in the format `code` under `header`."""
    headers = HEAD if header in HEAD else [*HEAD, header]
    at = headers.index(header)
    if kind == "xlsx":
        last = "remark" if header in HEAD else header
        return xlsx(lambda sheet, style: sheet.write(1, at, days, style(code)), last)
    book, file = xlwt.Workbook(), io.BytesIO()
    book.add_sheet("Cover").write(0, 0, -1e20, xlwt.easyxf(num_format_str=code))
    sheet = book.add_sheet("Line", cell_overwrite_ok=True)
    for row, cells in enumerate([headers, ROW]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.write(1, at, days, xlwt.easyxf(num_format_str=code))
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
@pytest.mark.parametrize("code", ["yyyy-mm-dd", "h:mm", "[h]:mm:ss"])
@pytest.mark.parametrize("days", [-1e20, -5, 3e6, 2e9, 1e300])
def test_a_number_that_is_no_date(read, capfd, kind, code, days):
    assert read(dated(kind, "remark", days, code)).production_rate.tolist() == [2e9]
    for header in ("max_lot", "product"):
        shown = re.escape(f"{days:.15g}")
        with pytest.raises(InputError, match=f"row 2, column '{header}'.*'{shown}'.*date or time"):
            read(dated(kind, header, days, code))
    assert capfd.readouterr().err == ""


def test_a_bad_date_is_found_in_any_spelling(read, spell):
    assert read(rewritten(dated("xlsx", "remark", 1e20, "[h]:mm"), spell)).names == ("A",)


def test_a_bad_date_that_is_not_found_beforehand_is_still_refused(read, monkeypatch):
    monkeypatch.setattr("lotcycle.data.formats.xls.without_bad_dates", lambda data: (data, []))
    with pytest.raises(InputError, match="the sheet 'Cover' has a number in a date or time format"):
        read(dated("xls", "remark", 1e20, "[h]:mm"))


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
@pytest.mark.parametrize("code", ['0 "days"', "[Red]0", r"0\h", "0.00E+00", "[$USD] 0", "General"])
def test_letters_in_a_format_do_not_make_it_a_date(read, kind, code):
    assert read(dated(kind, "max_lot", 5e9, code)).table["max_lot"].tolist() == [5e9]


@pytest.mark.parametrize(
    "cell",
    [
        '"time" office:time-value="PT99999999999999H00M00S"',
        '"date" office:date-value="-0500-01-01"',
    ],
)
def test_a_bad_date_in_ods(read, cell):
    def book(header):
        file = io.BytesIO()
        pd.DataFrame([[*ROW, 77]], columns=[*HEAD, header]).to_excel(file, engine="odf")
        return rewritten(
            file.getvalue(),
            lambda xml: xml.replace('"float" office:value="77"', cell),
            "content.xml",
        )

    assert read(book("remark")).names == ("A",)
    with pytest.raises(InputError, match=r"row 2, column 'max_lot'.*is not a number"):
        read(book("max_lot"))
