"""Builds the manual into a site, with Sphinx: `make docs`."""

import re

from sphinx.application import Sphinx

project = html_title = "lotcycle"
extensions = ["myst_parser"]
html_theme = "furo"
html_show_copyright = False
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3


def _add_navigation(_: Sphinx, page: str, source: list[str]) -> None:
    """The sidebar follows the index's own links, so that the index stays plain Markdown."""
    if page == "index":
        for section in source[0].split("\n## ")[1:]:
            caption, pages = section.splitlines()[0], re.findall(r"\]\((\S+)\.md\)", section)
            source[0] += "\n".join(
                ["\n```{toctree}", ":hidden:", f":caption: {caption}", "", *pages, "```\n"]
            )


def setup(app: Sphinx) -> None:
    from pygments.lexers import TextLexer

    app.add_lexer("csv", TextLexer)
    app.connect("source-read", _add_navigation)
