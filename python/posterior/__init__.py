# SPDX-License-Identifier: GPL-3.0-or-later

"""Posterior matching with sparse feedback, for the binary symmetric channel.

With the planner "request", the receiver takes LLRs from any channel, and feeds back only
a few bits that ask for the next symbols.

`code` describes a code and starts an `encoder` and a `decoder` for one message. The
blocks `lookahead_encoder`, `bsc`, `posterior_decoder` and `feedback_packetizer` run the
same code in a flowgraph, and `burst_modulator` and `burst_demodulator` put it on the air.
`burst_framer` and `burst_deframer` carry it over any other modem. `radio_sender` and
`radio_receiver` each hold one whole end of a radio link, and `stats_meter` shows their
counters. `simulate` measures the code, and `bounds` says what to expect.
"""

from ._simulation import simulate as simulate  # noqa: F401
from .posterior_python import *  # noqa: F401, F403
from .posterior_python import __version__ as __version__  # noqa: F401
