# SPDX-License-Identifier: GPL-3.0-or-later

"""The channel of BPSK in Gaussian noise."""

import math
import unittest

import numpy as np
import pmt
from gnuradio import blocks, posterior
from testing.loop import tag, through

COUNT = 400_000
SENT = np.random.default_rng(1).integers(256, size=COUNT, dtype=np.uint8)


def evidence_of(channel, piece=COUNT):
    """The LLRs, each with the sign that makes it positive if it is right."""
    channel.set_max_noutput_items(piece)
    sink = through(blocks.vector_source_b(SENT), channel, blocks.vector_sink_f())
    return np.array(sink.data()) * np.where(SENT & 1, 1, -1)


class Awgn(unittest.TestCase):
    def check_share(self, events, p):
        standard_error = math.sqrt(p * (1 - p) / len(events))
        self.assertLessEqual(abs(events.mean() - p), 4 * standard_error)

    def check_llrs(self, llrs, esn0):
        snr = 10 ** (esn0 / 10)
        self.check_share(llrs < 0, math.erfc(math.sqrt(snr)) / 2)
        noise = (llrs - 4 * snr) / math.sqrt(8 * snr)
        for edge in (-3.7, -2, -1, 0, 1, 2, 3.7):
            self.check_share(noise > edge, math.erfc(edge / math.sqrt(2)) / 2)
        self.assertAlmostEqual(noise.var(), 1, delta=4 * math.sqrt(2 / COUNT))
        self.assertLess(abs(np.mean(noise[1:] * noise[:-1])), 4 / math.sqrt(COUNT))

    def test_llrs_follow_the_formula(self):
        for seed, esn0 in enumerate((-50, -4, -1, 5, 50)):
            self.check_llrs(evidence_of(posterior.awgn(esn0, seed)), esn0)

    def test_noise_depends_on_the_seed_and_not_on_the_pieces(self):
        first = evidence_of(posterior.awgn(seed=0))
        self.assertTrue((evidence_of(posterior.awgn(seed=0), piece=61) == first).all())
        self.assertFalse((evidence_of(posterior.awgn(seed=2**32)) == first).all())

    def test_set_esn0(self):
        channel = posterior.awgn(10)
        channel.set_esn0(2.5)
        for bad in (-50.1, 50.1, math.inf, math.nan):
            self.assertRaisesRegex(ValueError, "^esn0 = ", channel.set_esn0, bad)
            self.assertRaisesRegex(ValueError, "^esn0 = ", posterior.awgn, bad)
        self.assertEqual(channel.esn0(), 2.5)
        self.check_llrs(evidence_of(channel), 2.5)

    def test_tags_pass(self):
        source = blocks.vector_source_b([0] * 5, tags=[tag(3, "key", pmt.from_long(9))])
        sink = through(source, posterior.awgn(), blocks.vector_sink_f())
        arrived = [(t.offset, pmt.to_long(t.value)) for t in sink.tags()]
        self.assertEqual(arrived, [(3, 9)])


if __name__ == "__main__":
    unittest.main()
