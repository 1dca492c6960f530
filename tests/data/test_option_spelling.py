"""An error names an option as its caller would write it."""

import re

import pytest

from lotcycle import InputError
from lotcycle.data.diagnostics import as_flag, option_style

TABLE = "product;demand;production_rate;setup_cost;holding_cost\nA;100;900;1,500;2"


@pytest.mark.parametrize(
    ("options", "keyword", "flag"),
    [
        ({}, 'or decimal="comma" for', "or --decimal comma for"),
        ({"decimal": "dash"}, "decimal is", "--decimal is"),
        ({"sheet": 1}, "Leave out sheet.", "Leave out --sheet."),
        ({"encoding": "morse"}, "encoding 'morse'", "--encoding 'morse'"),
        ({"time_unit": "age"}, "time_unit is", "--time-unit is"),
        ({"days_per_week": 8}, "days_per_week is 8", "--days-per-week is 8"),
        ({"holding_rate": 25}, "holding_rate is", "--holding-rate is"),
    ],
)
def test_python_sees_keywords_and_the_command_line_sees_flags(read, options, keyword, flag):
    with pytest.raises(InputError, match=re.escape(keyword)) as refused:
        read(TABLE, **options)
    assert " --" not in f" {refused.value}"
    with option_style(as_flag), pytest.raises(InputError, match=re.escape(flag)):
        read(TABLE, **options)


def test_a_warning_names_the_flag_for_every_caller(read):
    (warning,) = read(TABLE.replace("1,500", '"1,500"').replace(";", ",")).warnings
    assert warning.endswith("give --decimal comma.")
