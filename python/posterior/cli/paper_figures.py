# SPDX-License-Identifier: GPL-3.0-or-later

"""The points that the paper's figures need, and how each figure is drawn."""

import statistics
from typing import Any, Callable, Sequence

from .. import bounds
from .._simulation.points import Point, crossover, make_points
from .._simulation.results import Result, Tally, summarize
from .charts import (
    COLOURS,
    LABELS,
    REFERENCE_LINES,
    Style,
    curve,
    log_scale,
    new_figure,
    nth_style,
)

# The paper states its cap on a block, but not its epsilon.
EPSILON = 1e-3
PAPER_CAP = 12

CAPACITIES = (0.5, 0.75)
SIZES = (8, 12, 16, 24, 32, 48, 64, 80, 96, 128)
CROSSOVERS = (0.005, 0.02, 0.05, 0.08, 0.11, 0.15, 0.2, 0.25, 0.3)
TIMED_SIZES = (16, 32, 64, 96)
TIMED_BATCHES = 5
ROUND_COSTS = (0, 4, 10, 30, 100)
SMALL_K, LARGE_K = 32, 96

STYLES = {
    "lookahead": Style(COLOURS[0], "o", "-"),
    "sead": Style(COLOURS[1], "s", "none", hollow=True),
    "sed": Style(COLOURS[3], "x", "none", hollow=True),
    "sparse": Style(COLOURS[2], "D", "-"),
}
NAMES = {
    "lookahead": f"lookahead, blocks of at most {PAPER_CAP}",
    "sead": "sead, feedback after every symbol",
    "sed": "sed, feedback after every symbol",
    "sparse": "sparse, labelled with round_cost",
}


class Study:
    """The curves of all five figures, as points. The caller fills in their tallies."""

    def __init__(self, messages: int, seed: int) -> None:
        def points(planner: str, **settings: Any) -> list[Point]:
            cap = PAPER_CAP if planner == "lookahead" else 0
            settings = {"max_block": cap, "messages": messages, "seed": seed, **settings}
            return make_points(planner=planner, epsilon=EPSILON, **settings)

        def batches(k: int, cap: int) -> list[list[Point]]:
            size = max(1, messages // (10 * TIMED_BATCHES))
            line = points("lookahead", k=k, p=CROSSOVERS, max_block=cap, messages=size)
            seeds = [seed ^ batch for batch in range(TIMED_BATCHES)]
            return [[point._replace(seed=each) for each in seeds] for point in line]

        compared = ("lookahead", "sead")
        self.by_size = {
            (planner, c): points(planner, k=SIZES, capacity=c)
            for planner in compared
            for c in CAPACITIES
        }
        self.by_channel = {
            planner: points(planner, k=SMALL_K, p=CROSSOVERS) for planner in compared
        }
        self.by_planner = {
            (planner, c): points(
                planner,
                k=LARGE_K,
                capacity=c,
                round_cost=ROUND_COSTS if planner == "sparse" else 0,
            )
            for planner in STYLES
            for c in CAPACITIES
        }
        self.timings = {(k, PAPER_CAP): batches(k, PAPER_CAP) for k in TIMED_SIZES}
        self.timings[LARGE_K, 0] = batches(LARGE_K, 0)

        lines = [
            *self.by_size.values(),
            *self.by_channel.values(),
            *self.by_planner.values(),
        ]
        self.measured = list(dict.fromkeys(point for line in lines for point in line))
        self.timed = [p for line in self.timings.values() for each in line for p in each]
        self.tallies: dict[Point, Tally] = {}

    def rows(self, points: Sequence[Point]) -> list[Result]:
        return [summarize(point, self.tallies[point]) for point in points]

    def run_time(self, batches: Sequence[Point]) -> Result:
        """Return the microseconds for 1000 symbols, and their spread among batches."""
        tallies = [self.tallies[point] for point in batches]
        times = [1e9 * tally.cpu_seconds / tally.all.x for tally in tallies]
        error = statistics.stdev(times) / len(times) ** 0.5
        return {"p": batches[0].p, "time": statistics.mean(times), "time_se": error}


def panels(title: str, x: str, y: str) -> tuple[Any, dict[float, Any]]:
    """Return a figure with a panel for each capacity."""
    figure = new_figure(9, 3.9)
    both = dict(zip(CAPACITIES, figure.subplots(1, len(CAPACITIES))))
    for c, axes in both.items():
        axes.set(xlabel=LABELS[x], ylabel=LABELS[y])
        axes.set_title(f"{title}C = {c} (p = {crossover(c):.4f}), ε = {EPSILON}")
    return figure, both


def draw_bounds(axes: Any, xs: Sequence[float], codes: list[tuple[int, float]]) -> None:
    limits = [(k, bounds(k, p, EPSILON)) for k, p in codes]
    axes.plot(xs, [b.capacity for _, b in limits], color="0.6", lw=2.5, label="capacity")
    for name, dash in (("systematic", "--"), ("uniform", ":")):
        rates = [k / getattr(b, name) for k, b in limits]
        axes.plot(xs, rates, dash, color="0.15", lw=1.1, label=f"{name} bound")
    rates = [k / b.no_feedback for k, b in limits]
    axes.plot(xs, rates, color="0.15", **REFERENCE_LINES["no_feedback"])


def block_size(study: Study) -> Any:
    figure, both = panels("", "k", "mean_block")
    averages = {
        "mean_block_all": ("all blocks", Style(COLOURS[1], "^", "--", hollow=True)),
        "mean_block": ("later blocks, no posterior above ½", STYLES["lookahead"]),
        "mean_block_later": ("later blocks", Style(COLOURS[2], "D", ":", hollow=True)),
    }
    for c, axes in both.items():
        rows = study.rows(study.by_size["lookahead", c])
        for name, (label, style) in averages.items():
            curve(axes, rows, "k", name, style, label)
        axes.set(xlim=0, ylim=0)
    both[CAPACITIES[0]].sharey(both[CAPACITIES[1]])
    both[CAPACITIES[0]].legend(loc="upper left", title=NAMES["lookahead"])
    return figure


def rate_by_size(study: Study) -> Any:
    figure, both = panels("", "k", "rate")
    sizes = range(SIZES[0], SIZES[-1] + 1)
    for c, axes in both.items():
        p = crossover(c)
        draw_bounds(axes, sizes, [(k, p) for k in sizes])
        for planner in ("lookahead", "sead"):
            rows = study.rows(study.by_size[planner, c])
            curve(axes, rows, "k", "rate", STYLES[planner], NAMES[planner])
        axes.set(xlim=0, ylim=0)
    both[CAPACITIES[0]].legend(loc="lower right")
    return figure


def run_time(study: Study) -> Any:
    figure = new_figure(6.4, 4.2)
    axes = figure.subplots()
    for n, ((k, cap), line) in enumerate(study.timings.items()):
        rows = [study.run_time(batches) for batches in line]
        label = f"K = {k}" if cap else f"K = {k}, no cap"
        curve(axes, rows, "p", "time", nth_style(n), label)
    axes.set(xlabel=LABELS["p"], ylabel="CPU time of both ends (µs per 1000 symbols)")
    axes.set(xlim=0, title=f"{NAMES['lookahead']}, ε = {EPSILON}")
    log_scale(axes.yaxis)
    axes.legend()
    return figure


def rate_by_channel(study: Study) -> Any:
    figure = new_figure(9, 3.9)
    rate, share = figure.subplots(1, 2)
    low, high = CROSSOVERS[0], CROSSOVERS[-1]
    ps = [low + (high - low) * step / 300 for step in range(301)]
    draw_bounds(rate, ps, [(SMALL_K, p) for p in ps])
    # The curves lie close together, so the second panel divides them by the first.
    capacity, *others = rate.lines
    for line in (capacity, *others):
        (scaled,) = share.plot(ps, line.get_ydata() / capacity.get_ydata())
        scaled.set(color=line.get_color(), ls=line.get_ls(), lw=line.get_lw())
    for planner, points in study.by_channel.items():
        rows = study.rows(points)
        for row in rows:
            row["share"] = row["rate"] / row["capacity"]
            row["share_se"] = (row["rate_se"] or 0) / row["capacity"]
        curve(rate, rows, "p", "rate", STYLES[planner], NAMES[planner])
        curve(share, rows, "p", "share", STYLES[planner], None)
    common = {"xlabel": LABELS["p"], "xlim": 0, "title": f"K = {SMALL_K}, ε = {EPSILON}"}
    rate.set(ylabel=LABELS["rate"], ylim=0, **common)
    share.set(ylabel="Rate / capacity", **common)
    rate.legend()
    return figure


def rounds_by_rate(study: Study) -> Any:
    figure, both = panels(f"K = {LARGE_K}, ", "rate", "mean_rounds")
    for c, axes in both.items():
        bound = LARGE_K / bounds(LARGE_K, crossover(c), EPSILON).systematic
        axes.axvline(bound, ls="--", color="0.15", lw=1.1, label="systematic bound")
        for planner in ("sed", "sead", "lookahead", "sparse"):
            rows = study.rows(study.by_planner[planner, c])
            style = STYLES[planner]
            if len(rows) == 1:
                style = style._replace(dash="none")
            curve(axes, rows, "rate", "mean_rounds", style, NAMES[planner])
        # A cost below the price that the bound affords gives the point of cost 0 again.
        places = {(r["rate"], r["mean_rounds"]): r["round_cost"] for r in rows[::-1]}
        for place, cost in places.items():
            offset = {"xytext": (-6, 5), "textcoords": "offset points"}
            axes.annotate(f"{cost:g}", place, ha="right", size="small", **offset)
        log_scale(axes.yaxis)
        axes.margins(x=0.12)
        axes.set_ylim(2, 140)
    both[CAPACITIES[0]].legend(loc="upper left")
    return figure


FIGURES: dict[str, Callable[[Study], Any]] = {
    "block_vs_k": block_size,
    "rate_vs_k": rate_by_size,
    "time_vs_p": run_time,
    "rate_vs_p": rate_by_channel,
    "rounds_vs_rate": rounds_by_rate,
}
