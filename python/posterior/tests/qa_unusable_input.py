# SPDX-License-Identifier: GPL-3.0-or-later

"""A block says so when it cannot use its input."""

import os
import tempfile
import unittest
from contextlib import contextmanager

import numpy as np
import pmt
from gnuradio import blocks, posterior
from testing.loop import Loop, burst_source, pdu, post, run, tag, through


def burst_tags(length):
    header = pmt.cdr(pdu(b"header"))
    return [tag(0, "packet_len", pmt.from_long(length)), tag(0, "header", header)]


class UnusableInput(unittest.TestCase):
    @contextmanager
    def assert_logs(self, pattern):
        """GNU Radio's logger writes to the descriptor of standard output."""
        with tempfile.TemporaryFile("w+") as log:
            saved = os.dup(1)
            os.dup2(log.fileno(), 1)
            try:
                yield
            finally:
                os.dup2(saved, 1)
                os.close(saved)
            log.seek(0)
            self.assertRegex(log.read(), pattern)

    def test_packed_bytes_in_a_burst(self):
        senders = (posterior.burst_framer(), 1), (posterior.burst_modulator(), 8)
        for block, size in senders:
            with self.assert_logs("a symbol other than 0 or 1"):
                source = burst_source([(b"header", 2, [1, 2])])
                through(source, block, blocks.null_sink(size))
            self.assertEqual((block.stats()["frames"], block.stats()["dropped"]), (0, 1))

    def test_packed_bytes_at_the_deframer(self):
        with self.assert_logs(r"are they packed\? \(254 so far"):
            through(blocks.vector_source_b(range(256)), posterior.burst_deframer())

    def test_a_crossover_tag_out_of_range(self):
        tags = [*burst_tags(1), tag(0, "crossover", pmt.from_double(0.6))]
        source = blocks.vector_source_b([1], tags=tags)
        modulator = posterior.burst_modulator()
        with self.assert_logs("dropped a `crossover` tag: it is not a real number from"):
            through(source, modulator, blocks.null_sink(8))
        self.assertEqual(modulator.stats()["frames"], 1)

    def test_tags_whose_value_is_none(self):
        for key, frames in (("crossover", 1), ("second_start", 1), ("packet_len", 0)):
            empty = tag(0, key, pmt.PMT_T)
            empty.value = None
            tags = [t for t in burst_tags(1) if str(t.key) != key] + [empty]
            framer = posterior.burst_framer()
            through(blocks.vector_source_b([1], tags=tags), framer, blocks.null_sink(1))
            self.assertEqual(framer.stats()["frames"], frames)
            self.assertEqual(framer.stats()["dropped"], 1 - frames)

    def test_llrs_that_are_not_numbers(self):
        source = blocks.vector_source_f([np.nan, 1, np.nan], tags=burst_tags(3))
        code = posterior.code(planner="sparse", soft_bits=2)
        with self.assert_logs(r"not numbers as erasures \(2 so far"):
            through(source, posterior.posterior_decoder(code))

    def test_a_decoder_without_any_output(self):
        with self.assert_logs("dropped bytes of payload: no output is connected"):
            run(Loop().feed(b"unheard"))

    def test_an_eof_beside_a_stream(self):
        loop = Loop()
        post(loop.encoder, "pdus", pmt.PMT_EOF)
        with self.assert_logs("it is an EOF, and the stream input is connected"):
            self.assertEqual(loop.transfer(b"x"), b"x")


if __name__ == "__main__":
    unittest.main()
