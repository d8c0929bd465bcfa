# SPDX-License-Identifier: GPL-3.0-or-later

"""The look of every picture. Marker and dash tell curves apart, so grey will do."""

import io
import logging
import math
import textwrap
import warnings
from importlib.util import find_spec
from typing import Any, NamedTuple, Optional, Sequence

from .._simulation.results import Result
from .console import complain
from .errors import Failure

#: The kinds of picture, each with the metadata that keeps the time of day out of it.
FORMATS: dict[str, dict[str, None]] = {
    "png": {},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}

LABELS = {
    "k": "Message size K (bits)",
    "p": "Crossover probability p",
    "channel_p": "Real crossover probability of the channel",
    "esn0": "Es/N0 (dB)",
    "soft_bits": "Bits of a received symbol",
    "epsilon": "Target error rate ε",
    "planner": "Planner",
    "max_block": "Cap on the block length (symbols)",
    "round_cost": "Cost of a round (symbols)",
    "source_rate": "Source rate (bits per symbol)",
    "rate": "Rate K / E[τ] (bits per symbol)",
    "mean_time": "Time to decode (symbols)",
    "mean_rounds": "Feedback rounds per message",
    "mean_block": "Mean block length (symbols)",
    "fer": "Frame error rate",
    "mean_feedback_bits": "Feedback bits per message",
    "mean_checks": "Hashes fed back per message",
}

#: The look of the lines that come from theory. They have no markers.
REFERENCE_LINES: dict[str, dict[str, Any]] = {
    "soft_capacity": {"label": "soft capacity", "ls": "--", "lw": 2.5, "alpha": 0.5},
    "capacity": {"label": "capacity", "ls": "-", "lw": 2.5, "alpha": 0.5},
    "systematic": {"label": "systematic bound", "ls": "--", "lw": 0.9},
    "stop_feedback": {"label": "stop feedback alone", "ls": ":", "lw": 0.9},
    "no_feedback": {"label": "no feedback (normal approximation)", "ls": "-.", "lw": 0.9},
    "epsilon": {"label": "target ε", "ls": (0, (8, 3)), "lw": 1.3},
}

COLOURS = ("#0b4f8a", "#c8551b", "#00795c", "#000000", "#8d4a9e")
MARKERS = "os^Dv<>PX*h"
DASHES = ("-", "--", "-.", ":")
UPPER_LIMIT: dict[str, Any] = {"marker": "$↓$", "markersize": 9, "mew": 0.2, "ls": "none"}


class Style(NamedTuple):
    colour: str
    marker: str
    dash: str
    hollow: bool = False


def nth_style(n: int) -> Style:
    return Style(
        COLOURS[n % len(COLOURS)],
        MARKERS[n % len(MARKERS)],
        DASHES[n % len(DASHES)],
        n % 2 == 1,
    )


def plain_text(text: str, width: int) -> str:
    """Return any text in a few lines that Matplotlib will not take for a formula."""
    printable = "".join(c if c.isprintable() else " " for c in text)
    lines = textwrap.wrap(printable, width, break_on_hyphens=False)
    if len(lines) > 4:
        lines = [*lines[:2], "…", *lines[-2:]]
    return "\n".join(lines).replace("$", r"\$")


def require_matplotlib() -> None:
    if not find_spec("matplotlib"):
        raise Failure("drawing needs Matplotlib; install python3-matplotlib")


def new_figure(width: float, height: float) -> Any:
    """Return a figure, in inches, that needs no display and ignores the user's style."""
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    import matplotlib
    from matplotlib.figure import Figure

    matplotlib.rcdefaults()
    matplotlib.rcParams.update(
        {
            "axes.grid": True,
            "axes.titlesize": "medium",
            "grid.color": "0.9",
            "legend.fontsize": "small",
            "legend.handlelength": 3.5,
            "svg.hashsalt": "gr-posterior",
        }
    )
    return Figure((width, height), constrained_layout=True)


def curve(
    axes: Any, rows: Sequence[Result], x: str, y: str, style: Style, label: Optional[str]
) -> Any:
    """Draw column y against column x, with 95% intervals where the rows give them."""
    rows = [row for row in rows if row.get(y) is not None]
    return axes.errorbar(
        [row[x] for row in rows],
        [row[y] for row in rows],
        xerr=_bars(rows, x),
        yerr=_bars(rows, y),
        color=style.colour,
        marker=style.marker,
        linestyle=style.dash,
        markerfacecolor="none" if style.hollow else style.colour,
        markersize=6.5 if style.hollow else 4,
        linewidth=1.2,
        elinewidth=0.8,
        capsize=2,
        label=label,
    )


def error_rates(axes: Any, rows: Sequence[Result], x: str, style: Style) -> bool:
    """Draw fer for a log axis. Return whether a point without errors needed an arrow."""
    # Such a point leaves a gap, so that no line suggests a value there.
    gaps = [{**row, "fer": float("nan")} if row["fer"] == 0 else row for row in rows]
    if any(row["fer"] for row in rows):
        curve(axes, gaps, x, "fer", style, None)
    limits = [(r[x], r["fer_high"]) for r in rows if r["fer"] == 0 and r["fer_high"]]
    if limits:
        axes.plot(*zip(*limits), color=style.colour, **UPPER_LIMIT)
    return bool(limits)


def _bars(rows: Sequence[Result], name: str) -> Optional[list[tuple[float, ...]]]:
    def reach(row: Result) -> tuple[float, float]:
        low, high = row.get(name + "_low"), row.get(name + "_high")
        if low is not None and high is not None:
            return max(row[name] - low, 0), max(high - row[name], 0)
        error = row.get("mean_symbols_se" if name == "mean_time" else name + "_se") or 0
        return 1.96 * error, 1.96 * error

    reaches = [reach(row) for row in rows]
    return list(zip(*reaches)) if any(map(any, reaches)) else None


def log_scale(axis: Any, base: int = 10) -> None:
    """Make an x or y axis logarithmic, with plain numbers on it."""
    from matplotlib import ticker

    getattr(axis.axes, f"set_{axis.axis_name}scale")("log", base=base)
    low, high = axis.get_data_interval()
    if base == 10 and high < 1000 * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(ticker.NullFormatter())


def decade_scale(axes: Any) -> None:
    """Make the y axis logarithmic, from one power of ten to another."""
    low, high = axes.dataLim.minposy, axes.dataLim.y1
    if not 0 < low <= high < math.inf:  # it is empty
        low, high = 1e-3, 0.1
    bottom, top = math.floor(math.log10(low / 1.2)), math.ceil(math.log10(high * 1.2))
    axes.set_ylim(10.0**bottom, min(10.0**top, max(1.2, high)))
    axes.set_yscale("log")
    axes.tick_params(axis="y", which="minor", labelleft=False)


def render(figure: Any, kind: str) -> bytes:
    picture = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph")
        figure.savefig(picture, format=kind, dpi=100, metadata=FORMATS[kind])
    if any(str(each.message).startswith("Glyph") for each in caught):
        complain("the font lacks some characters of a label, and shows boxes for them")
    return picture.getvalue()
