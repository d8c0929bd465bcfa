# SPDX-License-Identifier: GPL-3.0-or-later

"""What theory says about the rows of a plot: capacity, the bounds and epsilon."""

from collections import defaultdict
from typing import Any, NamedTuple, Optional, Sequence

import numpy as np

from .. import bounds
from .._bpsk import crossover_at, esn0_of, hard_capacity, soft_capacity
from .._families import row_takes_llrs
from .._simulation.results import Result
from .charts import REFERENCE_LINES

#: With more settings than this, their lines would hide the measurements.
MAX_SETTINGS = 4
GRID_POINTS = 200
GREY = "0.35"

#: Stands for a channel_p that is only the row's p again.
MATCHED = np.inf


class Setting(NamedTuple):
    """All that the lines depend on. The field on the x axis is None."""

    k: Any
    p: Any
    epsilon: Any
    channel_p: Optional[float]  #: None also if it is p


def setting_of(row: Result, x: str) -> Setting:
    channel_p = None if row["channel_p"] == MATCHED else row["channel_p"]
    setting = Setting(row["k"], row["p"], row["epsilon"], channel_p)
    field = "p" if x == "esn0" else x
    return setting._replace(**{field: None}) if field in Setting._fields else setting


def _heights(setting: Setting, y: str, soft: bool) -> dict[str, float]:
    """Return the height of each line that exists for this setting, in panel y."""
    k, p, epsilon, channel_p = setting
    if y == "fer":
        return {"epsilon": epsilon} if epsilon else {}
    real_p = p if channel_p is None else channel_p
    if y not in ("rate", "mean_time") or not 0 <= real_p < 0.5:
        return {}
    rates = {"capacity": hard_capacity(real_p)}
    if soft and real_p > 0:
        rates["soft_capacity"] = soft_capacity(esn0_of(real_p))
    if real_p == p:  # on another channel a code keeps no bound
        try:
            limits = bounds(k, p, epsilon)
        except ValueError:  # a user's own row, with no epsilon or beyond our ranges
            pass
        else:
            for name in ("systematic", "stop_feedback", "no_feedback"):
                rates[name] = k / getattr(limits, name)
    return rates if y == "rate" else {n: k / r for n, r in rates.items() if r > 0}


def _along(setting: Setting, x: str, value: float) -> Setting:
    if x == "esn0":
        return setting._replace(p=crossover_at(value))
    return setting._replace(**{x: value}) if x in Setting._fields else setting


def _grid(rows: Sequence[Result], x: str) -> list[Any]:
    if x not in (*Setting._fields, "esn0"):
        return [None]
    xs = {row[x] for row in rows}
    low, high = min(xs), max(xs)
    spacing: Any = np.geomspace if low > 0 and x != "esn0" else np.linspace
    between = spacing(float(low), float(high), GRID_POINTS)[1:-1].tolist()
    if x == "k":
        between = [round(each) for each in between]
    return sorted(xs | {each for each in between if low < each < high})


def draw(
    axes: Any, rows: Sequence[Result], x: str, y: str, colours: dict[Setting, str]
) -> set[str]:
    """Draw the lines of one panel, and return their names.

    A line takes the colour of its setting, or is grey if several share it. Of too many
    settings only the lines are drawn that are the same for all.
    """
    settings = sorted({setting_of(row, x) for row in rows}, key=str)
    soft = {setting_of(row, x) for row in rows if row_takes_llrs(row)}
    grid = _grid(rows, x)
    owners: dict[str, dict[tuple[Any, ...], list[Setting]]] = defaultdict(dict)
    for setting in settings:
        heights = [_heights(_along(setting, x, v), y, setting in soft) for v in grid]
        for name in REFERENCE_LINES:
            line = tuple((v, h[name]) for v, h in zip(grid, heights) if name in h)
            if line and (len(line) > 1 or len(grid) == 1):
                owners[name].setdefault(line, []).append(setting)

    drawn = set()
    for name, lines in owners.items():
        if len(settings) > MAX_SETTINGS and len(lines) > 1:
            continue
        drawn.add(name)
        for line, (first, *others) in lines.items():
            colour = GREY if others else colours.get(first, GREY)
            style = {**REFERENCE_LINES[name], "color": colour, "zorder": 1.8}
            if len(line) == 1:
                axes.axhline(line[0][1], **style)
            else:
                axes.plot(*zip(*line), **style)
    return drawn
