"""Each page's examples run in order, in an empty folder, and print what the page says."""

import doctest
import re
import shlex
from pathlib import Path

import pytest
from tables import HERE

import lotcycle

PAGES = [HERE.parent / "README.md", *sorted((HERE.parent / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:`([\w.]+)`:\n\n)?^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, run):
    names, text = {}, page.read_text("utf-8")
    blocks = BLOCK.findall(text)
    assert blocks
    for file, language, body in blocks:
        if language == "csv":
            Path(file).write_text(body, "utf-8")
        elif language == "pycon":
            test, report = doctest.DocTestParser().get_doctest(body, names, page.name, None, 0), []
            failed, _ = doctest.DocTestRunner().run(test, out=report.append, clear_globs=False)
            assert not failed, "".join(report)
            names = test.globs
        elif language == "console":
            for command, expected in re.findall(
                r"^\$ lotcycle (.*)\n((?:[^$].*\n|\n)*)", body, re.M
            ):
                ran = run(*shlex.split(command))
                assert ran.status == 0, ran.err
                assert doctest.OutputChecker().check_output(expected, ran.out, doctest.ELLIPSIS), (
                    ran.out
                )
        else:
            assert language == "sh"  # installing and testing, which .ci/run does


@pytest.mark.parametrize(
    "page", [*PAGES, HERE.parent / "CONTRIBUTING.md"], ids=lambda page: page.name
)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles
            ]


def test_every_public_name_and_json_field_is_documented():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    documents = [
        lotcycle.plan_wheel("bomberger").to_dict(),
        lotcycle.plan_cycle("bomberger", cycle_time=50, solver="hooke-jeeves").to_dict(),
        lotcycle.compare("paper-table1", "lot").to_dict(),
    ]
    names = {*lotcycle.__all__, *documents[0]["products"][0], *documents[2]["results"][0]}
    assert [name for name in names.union(*documents) if f"`{name}" not in text] == []
