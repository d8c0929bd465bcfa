# SPDX-License-Identifier: GPL-3.0-or-later

"""The binary symmetric channel."""

import math

import numpy
import pmt
from gnuradio import blocks, gr, gr_unittest, posterior
from testing.loop import run

COUNT = 400_000


def flips_of(channel, piece=COUNT):
    sent = numpy.arange(COUNT, dtype=numpy.uint8) % 2
    top, sink = gr.top_block(), blocks.vector_sink_b()
    channel.set_max_noutput_items(piece)
    top.connect(blocks.vector_source_b(sent), channel, sink)
    run(top)
    return numpy.array(sink.data()) ^ sent


class qa_bsc(gr_unittest.TestCase):
    def check_share(self, events, p):
        standard_error = math.sqrt(p * (1 - p) / len(events))
        self.assertLessEqual(abs(events.mean() - p), 4 * standard_error)

    def test_flips_are_independent_with_probability_p(self):
        for p in (0, 1e-300, 0.001, 0.11, 0.5, 0.9, 1):
            flips = flips_of(posterior.bsc(p))
            self.check_share(flips, p)
            self.check_share(flips[::2] & flips[1::2], p * p)

    def test_noise_depends_on_the_seed_and_not_on_the_pieces(self):
        first = flips_of(posterior.bsc(seed=0))
        self.assertTrue((flips_of(posterior.bsc(seed=0), piece=61) == first).all())
        self.assertFalse((flips_of(posterior.bsc(seed=1)) == first).all())

    def test_set_p(self):
        channel = posterior.bsc(0)
        channel.set_p(0.25)
        for bad in (-0.1, 1.1, math.nan):
            self.assertRaisesRegex(ValueError, "^p = ", channel.set_p, bad)
            self.assertRaisesRegex(ValueError, "^p = ", posterior.bsc, bad)
        self.assertEqual(channel.p(), 0.25)
        self.check_share(flips_of(channel), 0.25)

    def test_tags_pass(self):
        tag = gr.python_to_tag((3, pmt.intern("key"), pmt.from_long(9), pmt.PMT_F))
        top, sink = gr.top_block(), blocks.vector_sink_b()
        top.connect(blocks.vector_source_b([0] * 5, tags=[tag]), posterior.bsc(), sink)
        run(top)
        arrived = [(t.offset, pmt.to_long(t.value)) for t in sink.tags()]
        self.assertEqual(arrived, [(3, 9)])


if __name__ == "__main__":
    gr_unittest.run(qa_bsc)
