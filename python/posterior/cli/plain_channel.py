# SPDX-License-Identifier: GPL-3.0-or-later

"""A link without a modem: a BSC or Gaussian noise forwards, and perfect feedback."""

import math
from typing import Any, Optional

from gnuradio import gr

from .. import awgn, bsc, code, feedback_packetizer, lookahead_encoder, posterior_decoder
from .._bpsk import crossover_at, hard_capacity, soft_capacity
from .._families import takes_llrs

#: The awgn block's limit, in dB. No symbol is ever wrong far below it.
MOST_ESN0 = 50


class PlainChannel:
    """Joins the two ends of a link. Without an Es/N0 it is the code's own BSC."""

    def __init__(self, the_code: code, esn0: Optional[float], seed: int) -> None:
        self._code, self._esn0, self._seed = the_code, esn0, seed
        self._p = the_code.p if esn0 is None else crossover_at(esn0)
        self._gives_llrs = takes_llrs(the_code.planner, the_code.soft_bits)

    def connect(
        self, graph: gr.top_block, source: gr.basic_block, sink: gr.basic_block
    ) -> tuple[gr.basic_block, gr.basic_block]:
        """Return the encoder and the decoder."""
        # This link cannot die, but Ctrl-Z would look as if it had.
        mismatched = abs(self._p / self._code.p - 1) > 1e-6
        encoder = lookahead_encoder(self._code, track_p=mismatched, timeout=0)
        decoder = posterior_decoder(self._code, timeout=0)
        packetizer = feedback_packetizer()
        graph.connect(source, encoder, *self._forward(), decoder, sink)
        graph.msg_connect(decoder, "received", packetizer, "in")
        graph.msg_connect(packetizer, "out", encoder, "feedback")
        return encoder, decoder

    def handicap(self) -> Optional[str]:
        """No setting can kill this link."""
        return None

    def figures(self) -> dict[str, Any]:
        """Return what the channel adds to a transfer's result."""
        hard = hard_capacity(self._p)
        soft = hard if self._esn0 is None else soft_capacity(self._esn0)
        return {"capacity": hard, "soft_capacity": soft}

    def _forward(self) -> list[gr.basic_block]:
        is_gaussian = self._esn0 is not None
        noise: gr.basic_block = (
            bsc(self._p, self._seed)
            if self._esn0 is None
            else awgn(min(self._esn0, MOST_ESN0), self._seed)
        )
        if is_gaussian == self._gives_llrs:
            return [noise]
        from gnuradio import digital  # slow to import

        if is_gaussian:
            return [noise, digital.binary_slicer_fb()]
        llr = math.log((1 - self._p) / self._p)
        return [noise, digital.chunks_to_symbols_bf([-llr, llr])]
