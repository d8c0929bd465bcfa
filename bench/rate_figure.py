# SPDX-License-Identifier: GPL-3.0-or-later

"""Draws the benchmark's rates against Es/N0: rate_figure.py RATES.json PICTURE.png

It also prints each point, with the constellation that gave it.
"""

import json
import math
import re
import sys
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from gnuradio.posterior._bpsk import soft_capacity
from gnuradio.posterior.cli.charts import (
    COLOURS,
    LABELS,
    Style,
    curve,
    log_scale,
    new_figure,
    render,
)

Row = dict[str, Any]

LEVELS = (-4, -1, 2, 5, 8)  #: of Es/N0, in dB
BLUE, ORANGE, GREEN, BLACK, PURPLE = COLOURS


class Curve(NamedTuple):
    benchmark: str
    label: str
    style: Style
    bpsk_only: bool = False


SENT = [
    Curve("request", "request", Style(BLUE, "o", "-"), True),
    Curve("sparse/soft_bits=3", "sparse, 3 soft bits", Style(BLUE, "D", "", True), True),
    Curve("sparse", "sparse, hard decisions", Style(BLACK, "s", "-"), True),
]
ALONE = [Curve("request", "request, the code alone", Style(GREEN, "o", "-"))]
HARQ = Curve("harq", "LTE turbo HARQ", Style(ORANGE, "^", "--"))
TURBO = Curve("turbo", "LTE turbo, no feedback", Style(ORANGE, "v", ":", True))
SHORT_PEERS = [
    HARQ,
    TURBO,
    Curve("polar", "polar, list 8, no feedback", Style(PURPLE, "P", ":", True)),
    Curve("convolutional", "convolutional, no feedback", Style("0.4", "x", ":", True)),
]
LONG_PEERS = [c._replace(benchmark=c.benchmark + "/k=6144") for c in (HARQ, TURBO)]


def read_points(path: str) -> list[Row]:
    """Return every measured point. One of BPSK is also one of Gray QPSK at 3 dB more."""
    points: list[Row] = []
    for run in json.loads(Path(path).read_text())["benchmarks"]:
        if match := re.match(r"rate/(.+?)(/qam16)?/esn0=([^/]+)", run["name"]):
            if "rate" not in run:
                sys.exit(f"{path}: {match[0]} failed")
            point: Row = {**run, "benchmark": match[1], "esn0": float(match[3])}
            if match[2]:
                points.append({**point, "constellation": "16-QAM"})
            else:
                doubled = {"esn0": point["esn0"] + 3, "rate": 2 * point["rate"]}
                points.append({**point, "constellation": "BPSK"})
                points.append({**point, **doubled, "constellation": "QPSK"})
    return points


def best_points(points: list[Row], code: Curve) -> list[Row]:
    """Return the point with the highest rate at each level."""
    best = []
    for level in LEVELS:
        choices = [
            point
            for point in points
            if (point["benchmark"], point["esn0"]) == (code.benchmark, level)
            and (point["constellation"] == "BPSK" or not code.bpsk_only)
        ]
        if not choices:
            sys.exit(f"there is no rate of {code.benchmark} at {level} dB")
        best.append(max(choices, key=itemgetter("rate")))
    return best


def draw_limits(panel: Any) -> list[Any]:
    levels = [tenths / 10 for tenths in range(10 * LEVELS[0], 10 * LEVELS[-1] + 1)]
    shannon = [math.log2(1 + 10 ** (level / 10)) for level in levels]
    bpsk = [soft_capacity(level) for level in levels]
    look = {"color": "0.7", "lw": 2.5}
    return [
        *panel.plot(levels, shannon, label="Shannon, log₂(1 + Es/N0)", **look),
        *panel.plot(levels, bpsk, label="BPSK capacity", ls="--", **look),
    ]


def draw_codes(panel: Any, points: list[Row], codes: list[Curve]) -> list[Any]:
    return [
        curve(panel, best_points(points, code), "esn0", "rate", code.style, code.label)
        for code in codes
    ]


def feedback_note(points: list[Row]) -> str:
    """Say what the rates leave out, at one level."""
    place = LEVELS.index(-1)
    request, soft, hard, harq = (best_points(points, c)[place] for c in (*SENT, HARQ))
    return (
        "Feedback is not counted. For 96 bits at −1 dB, HARQ returns "
        f"{harq['feedback']:.0f} bits, request with BPSK {request['feedback']:.0f}, and "
        f"sparse {hard['feedback']:.0f} (hard) or {soft['feedback']:.0f} (soft).\n"
        f"Nor are the {request['hashes']:.2f} verdicts that request sends forward, or "
        "the CRC that HARQ would need."
    )


def draw(points: list[Row]) -> Any:
    figure = new_figure(11, 7)
    grid = figure.add_gridspec(2, 4, height_ratios=(5, 1))
    short = figure.add_subplot(grid[0, :2])
    long = figure.add_subplot(grid[0, 2:], sharey=short)
    short.set_title("Our 96-bit messages beside peers with short blocks")
    long.set_title("The same beside peers with 6144-bit blocks")

    for panel, peers in ((long, LONG_PEERS), (short, SHORT_PEERS)):
        groups = {
            "Limits": draw_limits(panel),
            "Ours with BPSK, which our modem sends": draw_codes(panel, points, SENT),
            "Ours with its best constellation,\nwhich our modem cannot send": draw_codes(
                panel, points, ALONE
            ),
            "Peers with their best constellation": draw_codes(panel, points, peers),
        }
        panel.set(xlabel=LABELS["esn0"], xticks=LEVELS)
    log_scale(short.yaxis)
    short.set_yticks((0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3))
    short.set_ylabel("Bits per complex forward symbol, without framing")
    figure.supxlabel(feedback_note(points), fontsize="medium")

    for place, (title, handles) in enumerate(groups.items()):
        footer = figure.add_subplot(grid[1, place])
        footer.axis("off")
        footer.legend(
            handles=handles,
            title=title,
            title_fontsize="small",
            loc="upper center",
            frameon=False,
        )
    return figure


def print_table(points: list[Row]) -> None:
    print(f"{'Es/N0 (dB)':20}", *(f"{level:<13}" for level in LEVELS))
    for code in SENT + ALONE + SHORT_PEERS + LONG_PEERS:
        best = best_points(points, code)
        cells = (f"{point['rate']:.3f} {point['constellation']:7}" for point in best)
        print(f"{code.benchmark:20}", *cells)


if __name__ == "__main__":
    source, picture = sys.argv[1:]
    measured = read_points(source)
    print_table(measured)
    Path(picture).write_bytes(render(draw(measured), "png"))
