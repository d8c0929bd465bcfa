# SPDX-License-Identifier: GPL-3.0-or-later

"""Draw a result file from simulate --csv or --json.

The picture shows rate, feedback rounds, block length and error rate against one
parameter, with a curve for each combination of the others. Capacity, the bounds and the
target error rate are drawn in. With rows of the planner request, it also shows the
feedback's bits and hashes.
"""

import argparse
import os
from collections import Counter
from typing import Any, Sequence

from .._bpsk import hard_capacity
from .._families import REQUEST, row_takes_llrs
from .._simulation.results import Result
from .._simulation.spreadsheet import (
    GUESSED_ENCODING,
    MAX_BYTES,
    BadFile,
    encoding_of,
    parse_results,
)
from . import charts, reference_lines, row_filter
from .console import complain
from .errors import Failure, UsageError
from .files import open_input, open_output
from .reference_lines import MATCHED

#: The numbers that make a point, the most usual first. "esn0" may stand for "p".
SETTINGS = ("k", "p", "source_rate", "round_cost", "max_block", "epsilon")
AXES = (*SETTINGS, "channel_p", "esn0", "soft_bits", "planner")
PANELS = ("rate", "mean_rounds", "mean_block", "fer")
FEEDBACK_PANELS = ("mean_feedback_bits", "mean_checks")
MAX_CURVES = 60
CROWD = 12  #: more curves than this are hard to tell apart

Curves = dict[str, list[Result]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("csv", metavar="CSV", help="result file; - for standard input")
    parser.add_argument(
        "-o",
        dest="output",
        required=True,
        metavar="FILE",
        help="picture to write: .png, .pdf or .svg",
    )
    parser.add_argument(
        "-x",
        type=str.lower,
        choices=AXES,
        metavar="NAME",
        help="parameter on the x axis: %(choices)s (default: the one with most values)",
    )
    parser.add_argument(
        "--where",
        type=row_filter.condition,
        action="append",
        default=[],
        metavar="NAME=LIST",
        help="draw only the rows with one of these values, as in k=32,96; may be "
        f"repeated. NAME is one of {', '.join(row_filter.NAMES)}",
    )
    parser.add_argument(
        "--all",
        action="store_true",
        help=f"draw every curve (default: of more than {CROWD}, leave out those with "
        "under half the points of the longest)",
    )


def run(arguments: argparse.Namespace) -> None:
    kind = os.path.splitext(arguments.output)[1][1:].lower()
    if kind not in charts.FORMATS:
        raise UsageError(f"-o must end in .png, .pdf or .svg, not '{arguments.output}'")
    charts.require_matplotlib()
    with open_output(arguments.output) as picture:
        rows = row_filter.select(read_rows(arguments.csv), arguments.where)
        x = arguments.x or choose_axis(rows)
        if x == "esn0" and None in values(rows, x):
            raise Failure(f"cannot use '{arguments.csv}': a p in it has no Es/N0")
        shown = rows if arguments.all else without_short_curves(rows, x)
        note = ""
        if len(shown) < len(rows):
            note = (
                f"{len(rows) - len(shown)} of {len(rows)} rows are left out, as short "
                f"curves against {x}; see them with --where, -x or --all"
            )
        picture.write(charts.render(draw(shown, x, note), kind))
        picture.commit()
    if note:
        complain(note)


def read_rows(path: str) -> list[Result]:
    data = bytearray()
    with open_input(path) as file:
        while len(data) <= MAX_BYTES and (more := file.read(1 << 20, 60)) != b"":
            data += more or b""
    try:
        rows = parse_results(bytes(data), path)
    except BadFile as error:
        raise Failure(str(error)) from error
    if not any(row[name] is not None for row in rows for name in PANELS):
        raise Failure(f"cannot use '{path}': it has no row with {' or '.join(PANELS)}")
    if encoding_of(bytes(data)) == GUESSED_ENCODING:
        if not all(row["planner"].isascii() for row in rows):
            complain(f"'{path}' is not in UTF-8, so its labels are read as Windows-1252")
    for row in rows:
        if row["capacity"] is None and 0 <= row["p"] <= 1:
            row["capacity"] = hard_capacity(row["p"])
        for name in (*SETTINGS, "planner_version", "messages", "seed"):
            row[name] = row[name] or 0
    return rows


def values(rows: Sequence[Result], name: str) -> set[Any]:
    return {row[name] for row in rows}


def channel_name(rows: Sequence[Result]) -> str:
    """Return "esn0" for a sweep that is soft or has round values of it, or else "p"."""
    levels = values(rows, "esn0")
    if None in levels:
        return "p"
    is_round = all(level == round(level, 2) for level in levels)
    return "esn0" if is_round or any(map(row_takes_llrs, rows)) else "p"


def choose_axis(rows: Sequence[Result]) -> str:
    counts = {name: len(values(rows, name)) for name in SETTINGS}
    channels = {(row["p"], row["channel_p"]) for row in rows}
    counts["channel_p"] = max(Counter(p for p, _ in channels).values())
    x = max(counts, key=counts.__getitem__)
    if counts[x] > 1:
        return channel_name(rows) if x == "p" else x
    if REQUEST in values(rows, "planner"):  # it has no place among the soft bits
        return "planner"
    return "soft_bits" if len(values(rows, "soft_bits")) > 1 else "planner"


def describe(row: Result, names: Sequence[str], digits: int, none: Result) -> str:
    """Name a row's settings, but for those whose value in `none` goes without saying."""
    if row["planner"] == REQUEST and "planner" in names:
        none = {**none, "soft_bits": 1}  # that would read as hard decisions
    return ", ".join(
        row[name] if name == "planner" else f"{name} = {row[name]:.{digits}g}"
        for name in names
        if row[name] != none.get(name)
    )


def mark_matched(rows: Sequence[Result], x: str) -> list[Result]:
    """Return copies of the rows, with MATCHED for a channel_p that only repeats p."""
    named = {row["channel_p"] for row in rows if row["channel_p"] != row["p"]}
    copies = [dict(row) for row in rows]
    for row in copies:
        if x != "channel_p" and row["channel_p"] not in named:
            row["channel_p"] = MATCHED
    return copies


def curve_names(rows: Sequence[Result], x: str) -> list[str]:
    """Return the columns in which the rows of one curve agree."""
    channel = x if x in ("p", "esn0") else "p" if x == "channel_p" else channel_name(rows)
    names = ["planner", "soft_bits", *(channel if n == "p" else n for n in SETTINGS)]
    names.append("channel_p")
    names.remove(x)
    # One release may have different versions of a planner at different k.
    versions = {
        (r["planner"], r["soft_bits"], r["k"], r["planner_version"]) for r in rows
    }
    if len(versions) > len({version[:-1] for version in versions}):
        names.append("planner_version")
    return names


def without_short_curves(rows: Sequence[Result], x: str) -> list[Result]:
    """In a file of several sweeps, those along other axes are scraps against this one."""
    names = curve_names(rows, x)
    keys = [tuple(row[name] for name in names) for row in mark_matched(rows, x)]
    lengths = Counter(key for key, _ in {(key, row[x]) for key, row in zip(keys, rows)})
    if len(lengths) <= CROWD:
        return list(rows)
    longest = max(lengths.values())
    return [row for key, row in zip(keys, rows) if 2 * lengths[key] >= longest]


def split_curves(rows: Sequence[Result], x: str) -> tuple[str, Curves]:
    """Return what all rows share, and the rows of each curve by its label."""
    rows = mark_matched(rows, x)
    names = curve_names(rows, x)
    varied = [name for name in names if len(values(rows, name)) > 1]

    # Of the rows for one point, the one with most messages comes last and stays.
    curves: dict[tuple[Any, ...], dict[Any, Result]] = {}
    for row in sorted(rows, key=lambda row: (row[x], row["messages"], row["seed"])):
        curves.setdefault(tuple(row[name] for name in varied), {})[row[x]] = row
    if len(curves) > MAX_CURVES:
        raise Failure(
            f"{len(curves)} curves against {x} are too many for one picture; "
            f"the limit is {MAX_CURVES}, so select rows with --where"
        )
    unset = {**dict.fromkeys(SETTINGS, 0), "channel_p": MATCHED}
    in_order = [list(curves[key].values()) for key in sorted(curves)]
    for digits in (8, 17):
        # Beside a planner's name, a setting that it does not have needs no mention.
        none = unset if "planner" in varied else {"channel_p": MATCHED}
        labelled = {
            describe(points[0], varied, digits, none) or "channel_p = p": points
            for points in in_order
        }
        if len(labelled) == len(curves):
            break
    else:  # a user's label spells out another curve's settings
        labelled = {
            f"{describe(points[0], varied, 17, {})} ({n})": points
            for n, points in enumerate(in_order, 1)
        }
    shared = [name for name in names if name not in varied]
    return describe(rows[0], shared, 6, {**unset, "soft_bits": 1}), labelled


def choose_styles(
    curves: Curves, x: str
) -> tuple[list[charts.Style], dict[reference_lines.Setting, str]]:
    """Return each curve's style, and any colour that it shares with its bounds."""
    styles = [charts.nth_style(n) for n in range(len(curves))]
    settings = [reference_lines.setting_of(points[0], x) for points in curves.values()]
    colours = {}
    if 1 < len(set(settings)) <= reference_lines.MAX_SETTINGS:
        colours = dict(zip(dict.fromkeys(settings), charts.COLOURS))
        styles = [
            charts.nth_style(settings[:n].count(each))._replace(colour=colours[each])
            for n, each in enumerate(settings)
        ]
    if x == "planner":
        styles = [style._replace(dash="none") for style in styles]
    return styles, colours


def label_axes(axes: Any, xs: Sequence[Any], x: str, y: str) -> None:
    axes.set(xlabel=charts.LABELS[x], ylabel=charts.LABELS[y])
    if x == "planner":
        names = [charts.plain_text(name, max(10, 48 // len(xs))) for name in xs]
        axes.set_xticks(range(len(xs)), names, rotation=90 if len(xs) > 5 else 0)
        axes.set_xlim(-0.5, len(xs) - 0.5)
    elif x == "soft_bits":
        axes.set_xticks(xs)
    elif x != "esn0" and 0 < 30 * xs[0] < xs[-1]:
        charts.log_scale(axes.xaxis, 2 if x == "k" else 10)
    if y == "fer":
        charts.decade_scale(axes)
    elif y in ("mean_rounds", "mean_block", *FEEDBACK_PANELS):
        axes.set_ylim(bottom=0)


def draw_key(axes: Any, lines: set[str], has_arrows: bool, soft: bool) -> None:
    """Explain the marks that are not curves."""
    for name, style in charts.REFERENCE_LINES.items():
        if name in lines:
            is_hard = soft and name not in ("soft_capacity", "epsilon")
            label = style["label"] + (", hard" if is_hard else "")
            axes.plot([], [], **{**style, "label": label}, color=reference_lines.GREY)
    if has_arrows:
        label = "no errors: 95% upper limit"
        axes.plot([], [], label=label, color=reference_lines.GREY, **charts.UPPER_LIMIT)
    axes.axis("off")
    if axes.lines:
        axes.legend(loc="center", ncol=3, frameon=False)


def choose_panels(rows: Sequence[Result]) -> list[str]:
    """Return the column on the y axis of each panel, two to a row."""
    panels = list(PANELS)
    if all(row["mean_time"] is not None for row in rows):
        panels[0] = "mean_time"  # with a slow source, it says more than the rate
    if REQUEST in values(rows, "planner"):
        panels += FEEDBACK_PANELS
    return panels


def draw(rows: Sequence[Result], x: str, note: str = "") -> Any:
    title, curves = split_curves(rows, x)
    styles, colours = choose_styles(curves, x)
    labels = [charts.plain_text(label, 90) for label in curves]
    legend_columns = max(1, min(4, 100 // (max(map(len, labels)) + 12)))
    legend_lines = sum(label.count("\n") + 1 for label in labels)
    legend_height = 0.22 * -(-legend_lines // legend_columns) + 0.1
    panels = choose_panels(rows)
    heights = [3] * (len(panels) // 2)
    figure = charts.new_figure(9, sum(heights) + 1 + legend_height)
    figure.suptitle(charts.plain_text(title, 80))
    ratios = (*heights, legend_height, 0.6)
    grid = figure.add_gridspec(len(ratios), 2, height_ratios=ratios)

    xs = sorted(values(rows, x))
    if x == "planner":  # Matplotlib would take labels such as "1" and "1.0" for numbers
        for point in (point for points in curves.values() for point in points):
            point[x] = xs.index(point[x])
    drawn = [point for points in curves.values() for point in points]

    lines: set[str] = set()
    has_arrows = False
    for place, y in enumerate(panels):
        axes = figure.add_subplot(grid[place // 2, place % 2])
        for points, style in zip(curves.values(), styles):
            if y == "fer":
                has_arrows |= charts.error_rates(axes, points, x, style)
            else:
                charts.curve(axes, points, x, y, style, None)
        lines |= reference_lines.draw(axes, drawn, x, y, colours)
        label_axes(axes, xs, x, y)

    draw_key(
        figure.add_subplot(grid[-1, :]), lines, has_arrows, "soft_capacity" in lines
    )
    footer = figure.add_subplot(grid[-2, :])
    footer.axis("off")
    if len(curves) > 1:
        handles = figure.axes[0].containers
        legend = footer.legend(
            handles, ["-"] * len(labels), loc="center", ncol=legend_columns, frameon=False
        )
        # Given to legend() itself, a label with a leading underscore would vanish.
        for text, label in zip(legend.get_texts(), labels):
            text.set_text(label)
    if note:
        figure.supxlabel(note, size="small", style="italic")
    return figure
