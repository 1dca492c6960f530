"""Tables in LaTeX and figures in PDF or SVG, each with what it takes to make it again."""

import io
import re
import textwrap
import unicodedata
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from typing import Any, Literal

import numpy as np

from lotcycle.reports.files import write_text, writing
from lotcycle.reports.listings import Listing
from lotcycle.reports.wording import printable
from lotcycle.version import code_version

JOURNAL_SUFFIXES = (".tex", ".pdf", ".svg")
TYPED_COMMAND = ContextVar[str]("the command line, if the call came from one", default="")

_IN_LATEX = str.maketrans(
    {sign: rf"\{sign}" for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": "$<$", ">": "$>$", "|": "$|$", "×": r"$\times$", "−": "$-$", "·": r"$\cdot$"}
    | {"[": "{[}", "]": "{]}", "*": "{*}", "\xa0": "~"}  # [ and * could extend a row's end
)
# Okabe and Ito's colours. With the marks and dashes, the lines can be told apart in grey too.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKS, _DASHES = "os^DvPX*", ("-", "--", "-.", ":")
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "text.parse_math": False,  # a name may have dollar signs
    "pdf.fonttype": 42,  # journals refuse type 3 fonts
    "svg.fonttype": "none",
    "svg.hashsalt": "lotcycle",
}
_WIDTH, _PANEL_HEIGHT = 6.3, 2.9  # in inches
_LEAST_SHARE = 1e-3  # that an axis spans, so that rounding errors do not look like gaps
_MOST_TICKS = 8


@dataclass(frozen=True)
class Axis:
    label: str = ""
    is_log: bool = False
    is_share: bool = False


@dataclass(frozen=True)
class Panel:
    """One plot. Lines and steps have x and y for each label. Bars and dots have a row of x."""

    name: str
    title: str
    style: Literal["bars", "dots", "lines", "steps"]
    series: Mapping[str, Any]
    x: Axis
    y: Axis = Axis()


@dataclass(frozen=True)
class Exhibits:
    tables: Mapping[str, Listing]  # by caption
    panels: Sequence[Panel]
    seeds: str
    command: str

    @property
    def provenance(self) -> str:
        return f"Seeds: {self.seeds}. Command: {self.command}. Code: lotcycle {code_version()}."


def save_exhibits(target: Path, exhibits: Exhibits) -> None:
    if (kind := target.suffix.lower().removeprefix(".")) == "tex":
        write_text(target, "\n".join(_latex(exhibits)))
        return
    with writing(target) as draft:
        draft.write_bytes(_drawn(exhibits.panels, kind, exhibits.provenance))


def inline_svg(panels: Sequence[Panel]) -> str:
    svg = _drawn(panels, "svg", "").decode() if panels else ""
    return svg[max(svg.find("<svg"), 0) :]


def _escaped(text: str) -> str:
    text = printable(text).translate(_IN_LATEX).replace("--", "-{}-")
    return re.sub(r"[^\0-\u017f]", _spelt_out, text)


def _spelt_out(found: re.Match[str]) -> str:
    """pdfLaTeX knows only Latin letters."""
    name = unicodedata.name(found[0], "").replace("LAMDA", "LAMBDA")
    if greek := re.fullmatch(r"GREEK SMALL LETTER (?!OMICRON)(\w+)", name):
        return rf"$\{greek[1].lower()}$"
    return f"U+{ord(found[0]):04X}"


def _latex(exhibits: Exhibits) -> Iterator[str]:
    def row(cells: Sequence[str]) -> str:
        return "    " + " & ".join(map(_escaped, cells)) + r" \\"

    yield r"% This needs \usepackage{booktabs}."
    for caption, listing in exhibits.tables.items():
        headers = [*listing.columns]
        sides = "".join("l" if own in (headers[0], *listing.words) else "r" for own in headers)
        yield from (r"\begin{table}[htbp]", r"  \centering\footnotesize\setlength{\tabcolsep}{4pt}")
        yield from (
            rf"  \caption{{{_escaped(caption)}}}\smallskip",
            rf"  \begin{{tabular}}{{{sides}}}",
        )
        yield from (r"    \toprule", row(headers), r"    \midrule", *map(row, listing.rows))
        yield from (r"    \bottomrule", r"  \end{tabular}")
        note = _escaped(f"{listing.note} {exhibits.provenance}".strip())
        yield rf"  \par\smallskip\parbox{{\linewidth}}{{\raggedright\footnotesize {note}}}"
        yield from (r"\end{table}", "")


def _drawn(panels: Sequence[Panel], kind: str, note: str) -> bytes:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    note = textwrap.fill(printable(note), 125)
    heights = [
        _PANEL_HEIGHT if own.style in ("lines", "steps") else 1 + 0.25 * len(own.series)
        for own in panels
    ]
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        size = _WIDTH, sum(heights) + 0.3 + 0.1 * note.count("\n")
        figure, file = Figure(size, layout="constrained"), io.BytesIO()
        grid = figure.add_gridspec(max(len(panels), 1), height_ratios=heights or None)
        for at, panel in enumerate(panels):
            _draw(figure.add_subplot(grid[at]), panel)
        figure.supxlabel(note, x=0.01, ha="left", fontsize=6, color="#555555")
        undated = {"Date" if kind == "svg" else "CreationDate": None}  # so that a rerun is the same
        figure.savefig(file, format=kind, metadata=undated)
    return file.getvalue()


def _draw(axes: Any, panel: Panel) -> None:
    labels = [textwrap.shorten(printable(label), 40, placeholder="…") for label in panel.series]
    styles = zip(cycle(_COLOURS), cycle(_MARKS), cycle(_DASHES))
    for at, (values, (colour, mark, dash)) in enumerate(
        zip(panel.series.values(), styles, strict=False)
    ):
        if panel.style == "bars":
            axes.barh(at, values, color=_COLOURS[0], height=0.6)
        elif panel.style == "dots":
            spread = np.linspace(-0.25, 0.25, len(values) + 2)[1:-1]  # so that equal ones all show
            axes.plot(values, at + spread, mark, color=colour, markersize=4, alpha=0.8)
        elif panel.style == "steps":
            axes.step(*values, where="post", color=colour, linestyle=dash)
        else:
            axes.plot(*values, color=colour, linestyle=dash, marker=mark, markersize=4)
    _scale(axes.xaxis, panel.x, axes.set_xscale)
    if panel.style in ("bars", "dots"):
        axes.set_yticks(range(len(labels)), labels)
        if panel.x.is_share and not any(
            np.any(own > _LEAST_SHARE) for own in panel.series.values()
        ):
            axes.set_xlim(-_LEAST_SHARE / 50, _LEAST_SHARE)
        axes.set_ylim(len(labels) - 0.5, -0.5)
    else:
        _scale(axes.yaxis, panel.y, axes.set_yscale)
        points = np.unique([x for values, _ in panel.series.values() for x in values])
        if panel.style == "lines" and len(points) <= _MOST_TICKS:
            axes.set_xticks(points)
        axes.legend(axes.lines, labels, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    axes.set_title(panel.title, loc="left")


def _scale(axis: Any, scale: Axis, set_scale: Any) -> None:
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    axis.set_label_text(scale.label)
    if scale.is_log:
        set_scale("log")
        low, high = sorted(axis.get_view_interval())
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
        axis.set_minor_formatter(NullFormatter())

    def label(value: float, _: object) -> str:
        return f"{round(100 * value, 10):g}%" if scale.is_share else f"{round(value, 10):,.8g}"

    axis.set_major_formatter(FuncFormatter(label))


def call_text(function: str, *arguments: object, **keywords: object) -> str:
    """A call as it could be typed again. A table in memory is only named."""
    if typed := TYPED_COMMAND.get():
        return typed

    def shown(value: object) -> str:
        if isinstance(value, Mapping):
            return "{" + ", ".join(f"{key!r}: {shown(own)}" for key, own in value.items()) + "}"
        if isinstance(value, list | tuple):
            return "[" + ", ".join(map(shown, value)) + "]"
        if isinstance(value, str | int | float | range | None):
            return repr(value)
        if isinstance(value, Path) or hasattr(value, "isoformat"):
            return repr(str(value))
        return str(getattr(value, "__name__", f"<{type(value).__name__}>"))

    named = (f"{key}={shown(value)}" for key, value in keywords.items() if value is not None)
    return f"lotcycle.{function}({', '.join([*map(shown, arguments), *named])})"
