# SPDX-License-Identifier: GPL-3.0-or-later

"""Follows all eight messages of three bits through one transmission.

It applies Bayes' rule by hand and prints each round. With a file name, it also draws the
posterior there.
"""

import sys

import numpy as np
from gnuradio import posterior
from numpy.typing import NDArray

P = 0.1
MESSAGES = [f"{number:03b}" for number in range(8)]
SENT = MESSAGES.index("101")


def text(symbols: NDArray[np.uint8]) -> str:
    return "".join(map(str, symbols))


def transmit() -> list[tuple[str, list[str], NDArray[np.float64]]]:
    """Return what was heard, every message's label and the posterior, for each round."""
    code = posterior.code(k=3, p=P, epsilon=0.05, planner="sed")
    encoders = [code.encoder([int(bit) for bit in message]) for message in MESSAGES]
    decoder, probabilities = code.decoder(), np.full(8, 1 / 8)
    rounds: list[tuple[str, list[str], NDArray[np.float64]]] = []
    while not decoder.done:
        labels = [encoder.next_block() for encoder in encoders]
        heard = labels[SENT].copy()
        if not rounds:
            heard[1] ^= 1  # the channel's only error
        decoder.receive(heard)
        for encoder in encoders:
            encoder.feedback(heard)

        likelihoods = [np.where(label == heard, 1 - P, P).prod() for label in labels]
        probabilities = probabilities * likelihoods / (probabilities @ likelihoods)
        assert np.isclose(probabilities.max(), decoder.confidence)
        rounds.append((text(heard), [text(label) for label in labels], probabilities))
        print(f"sent {text(labels[SENT]):3} heard {text(heard):3}", end=" ")
        print(probabilities.round(2))
    print("decoded", text(decoder.message))
    return rounds


def draw(rounds: list[tuple[str, list[str], NDArray[np.float64]]], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(2.4 * len(rounds), 2.9), layout="constrained")
    panels = figure.subplots(1, len(rounds), sharey=True)
    for number, (panel, (heard, labels, after)) in enumerate(zip(panels, rounds), 1):
        colours = ["tab:blue" if label == heard else "silver" for label in labels]
        panel.bar_label(panel.bar(MESSAGES, after, color=colours), labels, fontsize=8)
        panel.set(title=f"Round {number}: heard {heard}", ylim=(0, 1.1))
        panel.tick_params("x", labelrotation=90)
        panel.get_xticklabels()[SENT].set(fontweight="bold")
    panels[0].set_ylabel("Probability after the round")
    figure.supxlabel(
        "Message. Above each bar is its label for the round, in blue if that was heard.",
        fontsize=10,
    )
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    history = transmit()
    if sys.argv[1:]:
        draw(history, sys.argv[1])
