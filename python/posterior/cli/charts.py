# SPDX-License-Identifier: GPL-3.0-or-later

"""The look of every picture. Marker and dash tell curves apart, so grey will do."""

import io
import logging
from importlib.util import find_spec
from typing import Any, NamedTuple, Optional, Sequence

from .._simulation.results import Result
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
}

COLOURS = ("#0b4f8a", "#c8551b", "#00795c", "#000000", "#8d4a9e")
MARKERS = "os^Dv<>PX*h"
DASHES = ("-", "--", "-.", ":")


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


def render(figure: Any, kind: str) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format=kind, dpi=100, metadata=FORMATS[kind])
    return picture.getvalue()
