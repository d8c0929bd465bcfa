# SPDX-License-Identifier: GPL-3.0-or-later

"""What the simulated and the real radio link share."""

from typing import Any

from gnuradio import gr

from .. import code, lookahead_encoder

PLANNER = "sparse"
TIMEOUT = 10.0
LONGEST_BURST = 65536

COUNTERS = ("messages", "symbols", "header_bits", "feedback_bits", "bursts", "retries")


def make_encoder(
    the_code: code,
    timeout: float,
    address: int = 0,
    max_burst: int = LONGEST_BURST,
) -> lookahead_encoder:
    # Many lanes spread a frame's overhead. Of three bursts, one is on the air, one is
    # being answered, and one covers the latency.
    return lookahead_encoder(
        the_code,
        lanes=1024,
        groups=3,
        track_p=True,
        max_burst=max_burst,
        timeout=timeout,
        address=address,
    )


def figures(size: int, sent: dict[str, Any]) -> dict[str, Any]:
    """Return a transfer's result from the file's size and the sender's counters."""
    return {
        "bytes": size,
        **{key: sent[key] for key in COUNTERS},
        "rate": 8 * size / sent["symbols"] if sent["symbols"] else 0.0,
    }


def silence(*blocks: gr.basic_block) -> None:
    """Stop their logs: the command reports a failure itself, and losses are normal."""
    for block in blocks:
        block.set_log_level("off")
