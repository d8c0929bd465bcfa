# SPDX-License-Identifier: GPL-3.0-or-later

"""Draws the benchmark's rates against Es/N0: rate_figure.py RATES.json PICTURE.png"""

import json
import re
import sys
from pathlib import Path
from typing import Any

from gnuradio.posterior._bpsk import crossover_at, hard_capacity, soft_capacity
from gnuradio.posterior.cli.charts import (
    COLOURS,
    LABELS,
    Style,
    curve,
    new_figure,
    render,
)

Rows = list[dict[str, Any]]

#: By the name of the benchmark. A label's fields are its counters.
CODES = {
    "sparse/soft_bits=3": ("sparse, 3 soft bits", Style(COLOURS[0], "o", "-")),
    "sparse/soft_bits=2": ("sparse, 2 soft bits", Style(COLOURS[2], "D", "-")),
    "sparse": ("sparse, hard decisions", Style(COLOURS[3], "s", "-")),
    "turbo/k=6144": (
        "LTE turbo, {bits:.0f} bits, no error in {frames:.0f} frames",
        Style(COLOURS[1], "^", "--", hollow=True),
    ),
    "turbo": ("LTE turbo", Style(COLOURS[1], "v", ":", hollow=True)),
    "polar": ("polar, list 8, 96 bits or more", Style(COLOURS[4], "P", "-.", True)),
    "convolutional": ("convolutional", Style("0.4", "x", ":", hollow=True)),
}


def read_rates(path: str) -> dict[str, Rows]:
    rates: dict[str, Rows] = {name: [] for name in CODES}
    for run in json.loads(Path(path).read_text())["benchmarks"]:
        if match := re.match(r"rate/(.+)/esn0=([^/]+)", run["name"]):
            if "rate" not in run:
                sys.exit(f"{path}: {match[0]} failed")
            esn0 = float(match[2])
            share = run["rate"] / soft_capacity(esn0)
            rates[match[1]].append({**run, "esn0": esn0, "share": share})
    for name, rows in rates.items():
        if not rows:
            sys.exit(f"{path} has no rates of {name}")
    return rates


def draw(rates: dict[str, Rows]) -> Any:
    figure = new_figure(10, 5.8)
    grid = figure.add_gridspec(2, 6, height_ratios=(4, 1))
    # The curves lie close together, so the second panel divides them by the capacity.
    rate, share = figure.add_subplot(grid[0, :3]), figure.add_subplot(grid[0, 3:])

    low, high = rates["sparse"][0]["esn0"], rates["sparse"][-1]["esn0"]
    levels = [low + (high - low) * step / 100 for step in range(101)]
    soft = [soft_capacity(level) for level in levels]
    hard = [hard_capacity(crossover_at(level)) for level in levels]
    limits = []
    for name, capacities, dash in (("soft", soft, "-"), ("hard", hard, "--")):
        look = {"color": "0.7", "lw": 2.5, "ls": dash}
        limits += rate.plot(levels, capacities, label=f"BPSK capacity, {name}", **look)
        share.plot(levels, [c / whole for c, whole in zip(capacities, soft)], **look)

    codes = []
    for name, (label, style) in CODES.items():
        rows = rates[name]
        codes.append(curve(rate, rows, "esn0", "rate", style, label.format(**rows[0])))
        curve(share, rows, "esn0", "share", style, None)
    rate.set(xlabel=LABELS["esn0"], ylabel="Rate (bits per symbol)", ylim=(0, 1.02))
    share.set(xlabel=LABELS["esn0"], ylabel="Rate / soft capacity")
    figure.suptitle("96-bit messages at a frame error rate of 0.001, unless stated")

    groups = {
        "Limits": limits,
        "With feedback": codes[:3],
        "No feedback, soft input": codes[3:],
    }
    for place, (title, handles) in enumerate(groups.items()):
        footer = figure.add_subplot(grid[1, 2 * place:2 * place + 2])
        footer.axis("off")
        footer.legend(handles=handles, title=title, loc="upper center", frameon=False)
    return figure


if __name__ == "__main__":
    source, picture = sys.argv[1:]
    Path(picture).write_bytes(render(draw(read_rates(source)), "png"))
