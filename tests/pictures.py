"""The manual's pictures, from real plans, and its tables' columns. `make picture` redraws them."""

import os
import re
import struct
import zlib
from functools import partial
from html import escape
from pathlib import Path

import lotcycle
from lotcycle.data.sheets.schemas import SCHEMAS

DOCS, REDRAW = Path(__file__).parents[1] / "docs", "REDRAW" in os.environ
WIDTH, LEFT, RIGHT = 720, 90, 600  # of a drawing, and the two ends of its time axis
INK, BLUE, ORANGE, GREY = "#222", "#2b6cb0", "#dd6b20", "#c4c9d0"


def text(x, y, words, anchor="start", colour=INK):
    place = f'x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"'
    return f'<text {place} fill="{colour}">{escape(words)}</text>'


def line(points, colour=GREY, width=1):
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="{width}"/>'


def bar(start, end, top, colour, height=12):
    place = f'x="{start:.1f}" y="{top}" width="{end - start:.1f}" height="{height}"'
    return f'<rect {place} fill="{colour}"/>'


def brace(start, end, y, words):
    """A labelled stretch of the time axis."""
    corners = [(start, y - 5), (start, y), (end, y), (end, y - 5)]
    return line(corners, INK) + text((start + end) / 2, y + 16, words, "middle")


def drawing(height, shapes):
    size = f'width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}"'
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13">'
    )
    paper = bar(0, WIDTH, 0, "white", height)  # so that it also reads on a dark page
    return "\n".join([head, paper, *shapes, "</svg>\n"])


def time_axis(length):
    """A function from a time to its place across the drawing."""
    return lambda time: LEFT + (RIGHT - LEFT) * time / length


def draw_stock():
    """One product's finished stock over two cycles, as the replay finds it."""
    plan = lotcycle.plan_lots("paper-table1", costs="physical")
    row, run, events = plan.table.iloc[0], plan.runs.iloc[0], plan.replay(cycles=2).events
    events = events[events["product"] == row["product"]]
    stock = [(0, row.opening_stock)]
    for event in events.itertuples():
        shipped = event.quantity if event.event == "shipment" else 0
        stock += [(event.time, event.finished_stock + shipped), (event.time, event.finished_stock)]
    peak, x = max(level for _, level in stock), time_axis(2 * row.cycle_time)

    def y(level):
        return 170 - 125 * level / peak

    shapes = []
    for start in (0, row.cycle_time):
        begin, end = x(start + run.start), x(start + run.end)
        shapes.append(bar(begin, end, 15, "#e3edf8", 155))
        shapes.append(text((begin + end) / 2, 32, f"a run makes {row.lot_size:.0f}", "middle"))
    for level in range(0, int(peak) + 1, 100):
        shapes.append(text(LEFT - 8, y(level) + 4, str(level), "end"))
    leftover, shipment = plan.inputs.leftover[0], plan.inputs.shipment_size[0]
    shapes += [
        text(8, 32, "units in stock"),
        line([(LEFT, 40), (LEFT, y(0)), (RIGHT, y(0))], INK),
        line([(LEFT, y(leftover)), (RIGHT, y(leftover))], ORANGE),
        text(RIGHT + 8, y(leftover) + 4, f"leftover: {leftover:.0f}", colour=ORANGE),
        line([(x(time), y(level)) for time, level in stock], BLUE, 2),
        text(RIGHT + 8, 80, "each drop is a", colour=BLUE),
        text(RIGHT + 8, 96, f"shipment of {shipment:.0f}", colour=BLUE),
        brace(x(0), x(row.cycle_time), 184, f"one cycle: {row.cycle_time * 365:.0f} days"),
    ]
    return drawing(212, shapes)


def draw_line(plan, periods, turns, caption, notes):
    """A row of setups and runs for each product, with each turn ruled into `periods`."""
    names, x = list(plan.table["product"]), time_axis(turns * plan.cycle_time)
    period, bottom = plan.cycle_time / periods, 34 + 18 * len(names)
    shapes = [bar(LEFT, LEFT + 12, 8, ORANGE), text(LEFT + 18, 19, "setup")]
    shapes += [bar(LEFT + 70, LEFT + 82, 8, BLUE), text(LEFT + 88, 19, "run")]
    for count in range(turns * periods + 1):
        shapes.append(line([(x(count * period), 30), (x(count * period), bottom)]))
    for row, (product, note) in enumerate(zip(names, notes, strict=True)):
        top = 34 + 18 * row
        shapes += [text(LEFT - 8, top + 11, product, "end"), text(RIGHT + 8, top + 11, note)]
        for run in plan.runs[plan.runs["product"] == product].itertuples():
            for turn in range(turns):
                times = (run.setup_start, run.start, run.end)
                setup, start, end = (x(turn * plan.cycle_time + time) for time in times)
                shapes += [bar(setup, start, top, ORANGE), bar(start, end, top, BLUE)]
    shapes.append(brace(x(0), x(period), bottom + 10, caption))
    return drawing(bottom + 38, shapes)


def draw_cycle():
    plan = lotcycle.plan_cycle("paper-table3", costs="physical")
    notes = [f"lots of {size:.0f}" for size in plan.table.lot_size]
    return draw_line(plan, 1, 2, f"one cycle: {plan.cycle_time * 365:.0f} days", notes)


def draw_wheel():
    plan = lotcycle.plan_wheel("bomberger", max_multiple=4)
    multiples, caption = plan.table.multiple, f"basic period: {plan.basic_period:.0f} days"
    notes = [f"multiple {multiple}" for multiple in multiples]
    return draw_line(plan, int(multiples.max()), 1, caption, notes)


def with_columns(page, schema):
    """The table's page, with its columns as the schema declares them."""
    rows = ["| Column | Cells | Is |", "| --- | --- | --- |"]
    for field in schema.fields:
        bold = "**" * field.is_required
        rows.append(f"| {bold}`{field.name}`{bold} | {field.cells} | {field.about} |")
    text, columns = (DOCS / page).read_text("utf-8"), "\n".join([*rows, ""])
    return re.sub(r"(?m)(^\|.*\n)+", lambda _: columns, text, count=1)


TABLE_PAGES = {f"tables/{name.replace('_', '-')}.md": schema for name, schema in SCHEMAS.items()}
DRAWINGS = {
    **{
        page: partial(with_columns, page, schema)
        for page, schema in TABLE_PAGES.items()
        if schema.name not in ("history", "promotions", "receipts")  # they link to their twins
    },
    "stock.svg": draw_stock,
    "cycle.svg": draw_cycle,
    "wheel.svg": draw_wheel,
}
# Fonts differ between machines, so a screenshot is checked by its words, which it holds as a note.
_NOTE, _AFTER_THE_HEADER = b"iTXtShown\0\0\0\0\0", 33


def words_on(page):
    """Of a report's week, in the parts that a screenshot shows."""
    parts = page.locator("#board .opening, #board .topics, #gantt, #orders").all_inner_texts()
    return " ".join(" ".join(parts).split())


def save_screenshot(page, name):
    box = page.locator("#orders").bounding_box()
    clip = {"x": 0, "y": 0, "width": 1280, "height": box["y"] + box["height"] + 8}
    image, note = page.screenshot(clip=clip), _NOTE + words_on(page).encode()
    chunk = struct.pack(">I", len(note) - 4) + note + struct.pack(">I", zlib.crc32(note))
    (DOCS / name).write_bytes(image[:_AFTER_THE_HEADER] + chunk + image[_AFTER_THE_HEADER:])


def words_in(name):
    rest = (DOCS / name).read_bytes()[_AFTER_THE_HEADER:]
    (length,) = struct.unpack(">I", rest[:4])
    return rest[4 : length + 8].removeprefix(_NOTE).decode()
