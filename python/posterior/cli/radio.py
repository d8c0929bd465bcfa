# SPDX-License-Identifier: GPL-3.0-or-later

"""What the simulated and the real radio link share."""

from typing import Any

from gnuradio import gr

PLANNER = "sparse"
TIMEOUT = 10.0

COUNTERS = ("messages", "symbols", "header_bits", "feedback_bits", "bursts", "retries")


def figures(size: int, sent: dict[str, Any]) -> dict[str, Any]:
    """Return a transfer's result from the file's size and the sender's counters."""
    # On a radio, the modem's overhead counts too.
    symbols = sent.get("air_symbols", sent["symbols"])
    return {
        "bytes": size,
        **{key: sent[key] for key in COUNTERS},
        "symbols": symbols,
        "rate": 8 * size / symbols if symbols else 0.0,
    }


def feedback_share(result: dict[str, Any]) -> float:
    """Return a transfer's feedback bits for each forward symbol."""
    symbols = result["symbols"]
    return float(result["feedback_bits"] / symbols) if symbols else 0.0


def silence(*blocks: gr.basic_block) -> None:
    """Stop their logs: the command reports a failure itself, and losses are normal.

    What is critical has ended a block, and flowgraph.run() takes it from the log.
    """
    for block in blocks:
        block.set_log_level("critical")
