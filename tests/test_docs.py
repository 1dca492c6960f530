"""Each page's examples run in order, in an empty folder, and print what the page says."""

import doctest
import os
import re
import shlex
from pathlib import Path
from time import perf_counter

import pytest
from pictures import DOCS, DRAWINGS, REDRAW, save_screenshot, words_in, words_on
from tables import HERE
from test_promises import RECORD

import lotcycle
from lotcycle.data.options.values import OPTIONS
from lotcycle.data.sheets.files import TABLE_OPTIONS
from lotcycle.solvers.solution import Clock

README, TUTORIAL = HERE.parent / "README.md", DOCS / "tutorial.md"
PAGES = [README, *sorted(DOCS.rglob("*.md"))]
BLOCK = re.compile(r"(?:`([\w.]+)`:\n\n)?^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def name_of(page):
    return page.relative_to(HERE.parent).as_posix()


def run_examples(page, run):
    names = {}
    for file, language, body in BLOCK.findall(page.read_text("utf-8")):
        if language in ("csv", "python"):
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
                assert ran.status == (3 if "Broken rules" in expected else 0), ran.err
                assert doctest.OutputChecker().check_output(expected, ran.out, doctest.ELLIPSIS), (
                    ran.out
                )
        else:
            assert language == "sh"  # installing, serving and testing, which .ci/run does


WITH_EXAMPLES = [
    page for page in PAGES[1:] if page != TUTORIAL and BLOCK.search(page.read_text("utf-8"))
]


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=name_of)
def test_examples(page, run):
    run_examples(page, run)


@pytest.mark.skipif(
    os.environ.get("OPENBLAS_CORETYPE") != "Haswell", reason="its orders need Linux with AVX2"
)
def test_the_tutorial_and_its_screenshots(run, monkeypatch, request):
    # The searches count their steps, and a busy machine must not cut them short.
    monkeypatch.setattr(
        Clock, "elapsed", property(lambda clock: (perf_counter() - clock.start) / 5)
    )
    run_examples(TUTORIAL, run)
    context = request.getfixturevalue("browser").new_context(
        viewport={"width": 1280, "height": 900}
    )
    for week in (1, 2):
        page, name = context.new_page(), f"monday-{week}.png"
        page.goto(Path(f"week{week}.html").resolve().as_uri())
        if REDRAW:
            save_screenshot(page, name)
        assert words_in(name) == words_on(page)
    context.close()


def test_the_readmes_examples_are_the_tutorials():
    examples = [body for _, kind, body in BLOCK.findall(README.read_text("utf-8")) if kind != "sh"]
    for example, tutorial in zip(examples, (TUTORIAL, DOCS / "research.md"), strict=True):
        for part in re.split(r"^(?=\$ )", example.removesuffix("...\n"), flags=re.M):
            assert part in tutorial.read_text("utf-8")


@pytest.mark.parametrize("name", DRAWINGS)
def test_a_drawn_picture(name):
    if REDRAW:
        (DOCS / name).write_text(DRAWINGS[name](), "utf-8")
    assert (DOCS / name).read_text("utf-8") == DRAWINGS[name]()


@pytest.mark.parametrize("page", [*PAGES, HERE.parent / "CONTRIBUTING.md"], ids=name_of)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles
            ]


def test_the_index_leads_to_every_page():
    linked = re.findall(r"\]\((\S+)\)", (DOCS / "index.md").read_text("utf-8"))
    assert {DOCS / page for page in [*linked, "index.md"]} == {*PAGES[1:]}


def test_a_tables_page_names_an_option_only_if_that_takes_the_table():
    for page in DOCS.glob("tables/*.md"):
        name = page.stem.replace("-", "_")
        said = re.findall(r"Its option is\s`--([\w-]+)`", page.read_text("utf-8"))
        assert said in ([], [page.stem] * (name in (*TABLE_OPTIONS, "changeovers")))


def named_in(*pages):
    return {name for page in pages for name in re.findall(r"`(\w+)`", page.read_text("utf-8"))}


def test_every_public_name_is_in_the_reference():
    assert {*lotcycle.__all__} <= named_in(DOCS / "reference.md")


def test_every_json_field_is_documented():
    """The record has each field of each document, plants among them, at every depth."""
    paths = [line.split(": ") for line in RECORD.read_text().splitlines() if line[:4] == "JSON"]
    assert {"JSON of plant", "JSON of plant with stages"} <= {path[0] for path in paths}
    fields = named_in(DOCS / "json.md")
    inputs = fields | named_in(*DOCS.glob("tables/*.md")) | {*OPTIONS}  # kept as they were given
    undocumented = [
        path
        for path in paths
        if path[-1] not in (inputs if {*path[:-1]} & {"inputs", "settings", "table"} else fields)
    ]
    assert undocumented == []
