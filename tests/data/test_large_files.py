"""A large file is read as a small one is, and one past the limits is refused before it is built."""

import json
import random
from unittest.mock import patch

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotcycle import InputError
from lotcycle.data.formats import records, sizes, text
from lotcycle.data.sheets.products import layout

pytestmark = pytest.mark.usefixtures("flags")

HEAD = ["product", "demand", "production_rate", "setup_cost", "holding_cost"]
ENDS = ["\n", "\r\n", "\r"]
TITLES = ["", "", " ", "Line 2", '"Line, 2"', '"Line{end}2"', '12" pipes', 'a{sep} "b{end}c"', '""']
NAMES = ["{n}", '"{n}"', ' "{n}{sep} x"', '"{n} ""x"""', '{n} 5"', '"{n}{end}x"', '"{n}" x', " {n}"]
OTHER_LINES = ["", " ", "{sep}{sep}{sep}{sep}", "--------", "Source: ERP", '"', "Z{sep}1"]


@st.composite
def files(draw):
    sep = draw(st.sampled_from(",;\t"))
    ends = st.sampled_from(draw(st.lists(st.sampled_from(ENDS), min_size=1, unique=True)))
    quoted = draw(st.sampled_from(["{}", '"{}"']))
    names = ["{n}"] * 24
    for name in draw(st.lists(st.sampled_from(NAMES), max_size=2)):
        names[draw(st.integers(0, 23))] = name
    body = [
        sep.join([name, *map(quoted.format, [number + 1, 9000, 5, 0.25])])
        for number, name in enumerate(names)
    ]
    for line in draw(st.lists(st.sampled_from(OTHER_LINES), max_size=2)):
        body.insert(draw(st.sampled_from([0, 1, 12, 24])), line)
    titles = draw(st.lists(st.sampled_from(TITLES), max_size=3))
    lines = [*titles, sep.join(map(quoted.format, HEAD)), *body]
    content = "".join(
        line.format(n=f"P{number}", sep=sep, end=draw(ends)) + draw(ends)
        for number, line in enumerate(lines)
    )
    return content.rstrip("\r\n") if draw(st.booleans()) else content


@settings(max_examples=max(100, settings().max_examples))
@given(content=files())
def test_the_quick_reader_agrees_with_the_careful_one(read, content):
    def outcome():
        try:
            products = read(content)
        except InputError as error:
            return str(error)
        return products.table.to_dict("list"), products.warnings

    careful = outcome()
    with patch.object(text, "_HEAD_BYTES", 250):
        assert outcome() == careful


@pytest.mark.parametrize("end", ENDS)
def test_a_blank_line_above_the_header_loses_no_product(read, monkeypatch, end):
    monkeypatch.delattr(text, "_split")
    names = tuple(f"P{number}" for number in range(20_000))
    lines = ["Line 2", "", ",".join(HEAD), *(f"{name},1,9e9,5,0.25" for name in names)]
    assert read(end.join(lines)).names == names


@pytest.mark.parametrize(("sep", "mark"), [(",", "."), (";", ",")])
def test_long_decimals_in_a_large_file_are_exact(read, monkeypatch, sep, mark):
    monkeypatch.delattr(text, "_split")
    draw = random.Random(1)
    cells = [f"0.{'0' * draw.randrange(12)}{draw.randrange(10**24)}" for _ in range(8000)]
    rows = (
        [f"P{number}", cell.replace(".", mark), "9000", "5", "1"]
        for number, cell in enumerate(cells)
    )
    products = read("\n".join(map(sep.join, [HEAD, *rows])))
    assert products.demand.tolist() == [*map(float, cells)]


@pytest.fixture
def small_limits(monkeypatch):
    monkeypatch.setattr(sizes, "MAX_ROWS", 100)
    monkeypatch.setattr(sizes, "MAX_CELLS", 1000)
    monkeypatch.setattr(text, "_HEAD_BYTES", 600)


def frame(rows, notes=0):
    names = [f'{{[{number}, "a",\\' for number in range(rows)]
    table = pd.DataFrame(dict(zip(HEAD, [names, 1, 9000, 5, 2], strict=True)))
    return table.assign(**{f"note{number}": 0 for number in range(notes)})


SAVES = {
    "records": lambda table: table.to_json(orient="records", indent=1),
    "lines": lambda table: table.to_json(orient="records", lines=True),
    "wrapped": lambda table: json.dumps({"products": table.to_dict("records")}),
    "columns": lambda table: table.to_json(),
    "lists": lambda table: json.dumps(table.to_dict("list")),
    "csv": lambda table: table.to_csv(index=False),
    "csv-cr": lambda table: table.to_csv(index=False, lineterminator="\r").replace("\r", "\n", 1),
    "across": lambda table: table.set_index("product").T.to_csv(),
}


@pytest.fixture
def nothing_built(monkeypatch):
    monkeypatch.delattr(records, "json_table")
    monkeypatch.delattr(text, "_split")
    monkeypatch.delattr(pd, "read_csv")


@pytest.mark.parametrize("form", SAVES)
@pytest.mark.parametrize(("rows", "notes", "limit"), [(101, 0, "100"), (61, 15, "1,000 cells")])
def test_past_a_limit_nothing_is_built(read, small_limits, nothing_built, form, rows, notes, limit):
    with pytest.raises(InputError, match=f"the limit is {limit}"):
        read(SAVES[form](frame(rows, notes)))


@pytest.mark.parametrize("form", SAVES)
def test_a_table_at_the_limits_is_read(read, small_limits, monkeypatch, form):
    monkeypatch.setattr(text, "_HEAD_BYTES", 2500)
    assert len(read(SAVES[form](frame(100, 5)))) == 100


def test_one_wide_row_counts_for_all(read, small_limits, nothing_built):
    with pytest.raises(InputError, match="51 rows and 41 columns"):
        read("\n".join([",".join(HEAD), "," * 40, *["A,1,9000,5,2"] * 50]))


def test_ragged_columns_are_measured_before_they_are_turned(small_limits, monkeypatch):
    monkeypatch.delattr(layout, "_table")
    with pytest.raises(InputError, match="limit is 1,000 cells"):
        layout.table_from_rows([*([name, 1] for name in HEAD), *[["x"]] * 20, ["y"] * 90])
