# SPDX-License-Identifier: GPL-3.0-or-later

"""Draws the doubt along one message of the request code: doubt_figure.py PICTURE.png"""

import itertools
import math
import sys
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from gnuradio import posterior
from gnuradio.posterior import posterior_python
from gnuradio.posterior._bpsk import crossover_at
from gnuradio.posterior.cli.charts import COLOURS, new_figure, render

K, ESN0, EPSILON = 96, -1, 1e-3
MAX_LEVEL = 5


class Round(NamedTuple):
    symbols: int
    doubts: list[float]  #: at each position, after the block
    wrong_bits: list[int]  #: of the leader
    probability: float  #: of the leader
    answer_bits: int
    hash_bits: int
    levels: list[int]  #: one for each window


def read_levels(bits: list[int]) -> list[int]:
    """Read the unary numbers that end an answer."""
    levels, level = [], 0
    for bit in bits:
        level += bit
        if not bit or level == MAX_LEVEL:
            levels.append(level)
            level = 0
    return levels


def transmit(seed: int) -> list[Round]:
    """Send a random message as BPSK in Gaussian noise."""
    random = np.random.RandomState(seed)  # its numbers are the same in every NumPy
    code = posterior.code(k=K, p=crossover_at(ESN0), epsilon=EPSILON, planner="request")
    message = random.randint(2, size=K)
    encoder, decoder = code.encoder(message), code.decoder()
    mean_llr = 4 * 10 ** (ESN0 / 10)
    next_hash_bits = math.ceil(-math.log2(EPSILON))
    rounds = []
    while not encoder.done:
        signs = 2.0 * encoder.next_block() - 1
        decoder.receive_llrs(random.normal(mean_llr * signs, math.sqrt(2 * mean_llr)))
        answer = [int(bit) for bit in decoder.answer]
        encoder.feedback(answer)
        hash_bits = next_hash_bits if answer[0] else 0
        next_hash_bits += answer[0]
        rounds.append(
            Round(
                symbols=len(signs),
                doubts=posterior_python._doubts(decoder),
                wrong_bits=np.flatnonzero(decoder.message != message).tolist(),
                probability=decoder.confidence,
                answer_bits=len(answer),
                hash_bits=hash_bits,
                levels=read_levels(answer[1 + hash_bits:]),
            )
        )
    return rounds


def shows_every_case(rounds: list[Round]) -> bool:
    """Whether it has four rounds, the first without a hash, and one hash that fails."""
    hashed = [each.hash_bits > 0 for each in rounds]
    return len(rounds) == 4 and not hashed[0] and sum(hashed) == 2


def describe(number: int, each: Round, last: bool) -> str:
    verdict = "matches, so the message is done" if last else "does not match"
    hashed = f"a hash that {verdict}" if each.hash_bits else "no hash"
    return (
        f"Round {number}: {each.symbols} symbols. The leader's probability is "
        f"{each.probability:.2g}. The answer has {each.answer_bits} bits, with {hashed}."
    )


def share_out(symbols: int, levels: list[int]) -> list[int]:
    """Divide a block among the windows that asked for it. Each level doubles a share."""
    shares = [2**level // 2 for level in levels]
    return [round(symbols * share / sum(shares)) for share in shares]


def draw_round(panel: Any, each: Round, next_symbols: int) -> None:
    positions, windows = len(each.doubts), len(each.levels)
    edges = [w * positions // windows - 0.5 for w in range(windows + 1)]
    panel.bar(range(positions), each.doubts, 1, color=COLOURS[0], label="Doubt")
    panel.plot(
        each.wrong_bits,
        [-0.08] * len(each.wrong_bits),
        "x",
        color=COLOURS[1],
        label="Wrong bit of the leader, which the receiver cannot see",
    )
    for begin, end, asked in zip(edges, edges[1:], share_out(next_symbols, each.levels)):
        panel.axvline(end, color="0.6", lw=0.8)
        if asked:
            panel.axvspan(begin, end, color=COLOURS[2], alpha=0.12, lw=0, zorder=0)
            panel.text((begin + end) / 2, 1.08, f"asks for {asked} more", ha="center")
    panel.set(xlim=(edges[0], edges[-1]), ylim=(-0.17, 1.28), yticks=(0, 0.5, 1))
    panel.set_ylabel("Doubt")
    panel.grid(False)


def draw(rounds: list[Round]) -> Any:
    figure = new_figure(10, 0.5 + 1.6 * len(rounds))
    panels = figure.subplots(len(rounds), sharex=True)
    for number, (panel, each) in enumerate(zip(panels, rounds), 1):
        last = number == len(rounds)
        draw_round(panel, each, 0 if last else rounds[number].symbols)
        panel.set_title(describe(number, each, last), loc="left")
    panels[-1].set_xlabel("Position along the message. The lines divide the windows.")
    panels[-1].legend(loc="upper right", framealpha=1)
    return figure


if __name__ == "__main__":
    (picture,) = sys.argv[1:]
    example = next(filter(shows_every_case, map(transmit, itertools.count())))
    Path(picture).write_bytes(render(draw(example), "png"))
