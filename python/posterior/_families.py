# SPDX-License-Identifier: GPL-3.0-or-later

"""What tells the request code from the codes that echo every received symbol."""

from typing import Any, Mapping

REQUEST = "request"

#: The planners that take a round_cost.
PRICED = ("sparse", REQUEST)


def takes_llrs(planner: str, soft_bits: int) -> bool:
    """Return whether such a code decodes log-likelihood ratios, and not bits."""
    return soft_bits > 1 or planner == REQUEST


def row_takes_llrs(row: Mapping[str, Any]) -> bool:
    """Return the same for the code of a simulation's result."""
    return takes_llrs(row["planner"], row["soft_bits"])
