import pytest

from lotcycle.data.reading.plant_options import PlantOptions
from lotcycle.data.spelling import as_flag
from lotcycle.web import form


def test_the_form_has_every_option_but_those_that_the_table_and_the_files_give():
    assert form.FIELDS.keys() == PlantOptions.__annotations__.keys() - {"columns", "changeovers"}


@pytest.mark.parametrize(
    ("warning", "shown"),
    [
        ("To price it, give --changeover-rate.", "To price it, give “Changeover rate”."),
        (
            "The plant's '--weeks' and 'a --line' need --line.",
            "The plant's '--weeks' and 'a --line' need “Only this line”.",
        ),
        ('"Bob\'s --start" is odd.', '"Bob\'s --start" is odd.'),
        (f"Give {as_flag('columns', 'K=setup_cost')}.", "Give 'K' the meaning setup_cost."),
        (
            "Give " + as_flag("columns", "Bob's K=yield (%)") + ".",
            'Give "Bob\'s K" the meaning yield (%).',
        ),
    ],
)
def test_warnings_name_fields_and_keep_quoted_text(warning, shown):
    assert form.with_fields(warning) == shown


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
