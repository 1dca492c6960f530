import pickle

import pytest

from lotcycle.data.diagnostics import Diagnostic, Remedy, option_style, worded
from lotcycle.data.options.declared import PlantOptions
from lotcycle.web import form


def test_the_form_has_every_option_but_those_that_the_table_and_the_files_give():
    files = {
        "changeovers",
        "forecast",
        "promotions",
        "answers",
        "customer_orders",
        "history",
        "stock",
        "lines",
        "routes",
        "firm_orders",
        "previous",
        "bom",
        "resources",
        "needs",
    }
    assert form.FIELDS.keys() == PlantOptions.__annotations__.keys() - {"columns", *files}


@pytest.mark.parametrize(
    ("remedy", "flag", "field"),
    [
        (Remedy("changeover_rate"), "--changeover-rate", "“Changeover rate”"),
        (Remedy("costs", "physical"), "--costs physical", "--costs physical"),
        (Remedy.column("K", "setup_cost"), "--column K=setup_cost", "'K' the meaning setup_cost"),
    ],
)
def test_a_warning_names_a_field_in_the_page_and_leaves_the_users_text_alone(remedy, flag, field):
    warning = pickle.loads(pickle.dumps(Diagnostic("code", "For '--weeks' give ", remedy).at("L1")))
    assert warning == worded(warning) == f"L1: For '--weeks' give {flag}"
    with option_style(form.as_field):
        assert worded(warning) == f"L1: For '--weeks' give {field}"


def test_settings_go_to_the_form_and_back():
    options = {
        "weeks": 4,
        "changeover_rate": 12.5,
        "shifts": ["Mon 06:00-14:00", "Tue 06:00-14:00"],
    }
    assert form.options_from(form.texts_from(options)) == options
    assert form.options_from({"closed": "", "kind": "", "line": " "}) == {
        "closed": [],
        "kind": "auto",
    }
