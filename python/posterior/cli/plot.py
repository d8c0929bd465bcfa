# SPDX-License-Identifier: GPL-3.0-or-later

"""Draw a result file from simulate --csv or --json.

The picture shows rate, feedback rounds, block length and error rate against one
parameter, with a curve for each combination of the others.
"""

import argparse
import os
from typing import Any, Sequence

from .._simulation.results import Result
from .._simulation.spreadsheet import MAX_BYTES, BadFile, parse_results
from . import charts
from .errors import Failure, UsageError
from .files import open_input, open_output

#: The numbers that make a point, the most usual first. "esn0" may stand for "p".
SETTINGS = ("k", "p", "source_rate", "round_cost", "max_block", "epsilon")
AXES = (*SETTINGS, "esn0", "soft_bits", "planner")
PANELS = ("rate", "mean_rounds", "mean_block", "fer")
MAX_CURVES = 60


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


def run(arguments: argparse.Namespace) -> None:
    kind = os.path.splitext(arguments.output)[1][1:].lower()
    if kind not in charts.FORMATS:
        raise UsageError(f"-o must end in .png, .pdf or .svg, not '{arguments.output}'")
    charts.require_matplotlib()
    with open_output(arguments.output) as picture:
        rows = read_rows(arguments.csv)
        x = arguments.x or choose_axis(rows)
        if x == "esn0" and None in values(rows, x):
            raise Failure(f"cannot use '{arguments.csv}': a p in it has no Es/N0")
        picture.write(charts.render(draw(rows, x), kind))
        picture.commit()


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
    for row in rows:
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
    return "esn0" if is_round or values(rows, "soft_bits") != {1} else "p"


def choose_axis(rows: Sequence[Result]) -> str:
    x = max(SETTINGS, key=lambda name: len(values(rows, name)))
    if len(values(rows, x)) > 1:
        return channel_name(rows) if x == "p" else x
    return "soft_bits" if len(values(rows, "soft_bits")) > 1 else "planner"


def describe(row: Result, names: Sequence[str]) -> str:
    """Name a row's settings, but for those that mean "none"."""
    none = {"esn0": None, "soft_bits": 1}
    return ", ".join(
        row[name] if name == "planner" else f"{name} = {row[name]:g}"
        for name in names
        if row[name] != none.get(name, 0)
    )


def split_curves(rows: Sequence[Result], x: str) -> tuple[str, dict[str, list[Result]]]:
    """Return what all rows share, and the rows of each curve by its label."""
    channel = x if x in ("p", "esn0") else channel_name(rows)
    names = ["planner", "soft_bits", *(channel if n == "p" else n for n in SETTINGS)]
    names.remove(x)
    versions = {(r["planner"], r["soft_bits"], r["planner_version"]) for r in rows}
    if len(versions) > len({version[:2] for version in versions}):
        names.append("planner_version")
    varied = [name for name in names if len(values(rows, name)) > 1]

    # Of the rows for one point, the one with most messages comes last and stays.
    curves: dict[tuple[Any, ...], dict[Any, Result]] = {}
    for row in sorted(rows, key=lambda row: (row[x], row["messages"], row["seed"])):
        curves.setdefault(tuple(row[name] for name in varied), {})[row[x]] = row
    if len(curves) > MAX_CURVES:
        raise Failure(
            f"{len(curves)} curves against {x} are too many for one picture; "
            f"the limit is {MAX_CURVES}"
        )
    labelled = {}
    for key in sorted(curves):
        points = list(curves[key].values())
        label = ", ".join(
            value if isinstance(value, str) else f"{name} = {value:.8g}"
            for name, value in zip(varied, key)
        )
        labelled[label] = points
    return describe(rows[0], [name for name in names if name not in varied]), labelled


def draw(rows: Sequence[Result], x: str) -> Any:
    title, curves = split_curves(rows, x)
    legend_columns = max(1, min(4, 100 // (max(map(len, curves)) + 12)))
    legend_height = 0.22 * -(-len(curves) // legend_columns) + 0.1
    figure = charts.new_figure(9, 6.4 + legend_height)
    figure.suptitle(title)
    grid = figure.add_gridspec(3, 2, height_ratios=(3, 3, legend_height))

    # With a slow source, the time to decode says more than the rate.
    causal = all(row["mean_time"] is not None for row in rows)
    panels = ("mean_time", *PANELS[1:]) if causal else PANELS
    xs = sorted(values(rows, x))
    for place, y in enumerate(panels):
        axes = figure.add_subplot(grid[place // 2, place % 2])
        if x == "planner":
            axes.xaxis.update_units(xs)
            axes.set_xlim(-0.5, len(xs) - 0.5)
        handles = []
        for n, points in enumerate(curves.values()):
            style = charts.nth_style(n)
            if x == "planner":
                style = style._replace(dash="none")
            handles.append(charts.curve(axes, points, x, y, style, None))
        axes.set(xlabel=charts.LABELS[x], ylabel=charts.LABELS[y])
        if x == "soft_bits":
            axes.set_xticks(xs)
        if x not in ("planner", "esn0") and 0 < 30 * xs[0] < xs[-1]:
            charts.log_scale(axes.xaxis, 2 if x == "k" else 10)
        if y == "fer":
            axes.ticklabel_format(axis="y", scilimits=(-2, 2), useMathText=True)
        if y in ("mean_rounds", "mean_block", "fer"):
            axes.set_ylim(bottom=0)

    footer = figure.add_subplot(grid[2, :])
    footer.axis("off")
    if len(curves) > 1:
        footer.legend(
            handles, list(curves), loc="center", ncol=legend_columns, frameon=False
        )
    return figure
