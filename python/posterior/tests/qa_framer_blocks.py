# SPDX-License-Identifier: GPL-3.0-or-later

"""The framer and the deframer in flowgraphs."""

import unittest

import numpy as np
import pmt
from gnuradio import blocks, gr, posterior
from testing.loop import (
    Loop, burst_source, bursts_in, pdu, pdu_bytes, post, random_bytes, run, stored,
    through,
)

DONE = pmt.cons(pmt.intern("done"), pmt.from_long(1))


def burst(length):
    bits = np.random.default_rng(length).integers(2, size=length).tolist()
    return random_bytes(9, length), length, bits


def framed(bursts, flush=0):
    framer = posterior.burst_framer(flush)
    return through(burst_source(bursts), framer, blocks.vector_sink_b()).data()


def without_tags(item_size):
    return blocks.tag_gate(item_size, False)


class FramerBlocks(unittest.TestCase):
    def test_bursts_cross_a_packed_and_inverted_pipe(self):
        sent = [burst(length) for length in (1, 200_000, 63, 64, 1)]
        framer, deframer = posterior.burst_framer(), posterior.burst_deframer()
        sink = through(
            burst_source(sent),
            framer,
            without_tags(1),
            blocks.pack_k_bits_bb(8),
            blocks.not_bb(),
            blocks.unpack_k_bits_bb(8),
            deframer,
            blocks.vector_sink_b(),
        )
        self.assertTrue(bursts_in(sink) == sent)
        bits = deframer.nitems_read(0)
        self.assertEqual(framer.stats(), {"frames": 5, "bits": bits, "dropped": 0})
        self.assertEqual(
            deframer.stats(), {"frames": 5, "dropped": 0, "bad_items": 0, "crossover": 0}
        )

    def test_the_flush_follows_the_last_frame_and_looks_random(self):
        plain, flushed = framed([burst(5)] * 2), framed([burst(5)] * 2, 10_000)
        self.assertEqual(len(flushed), len(plain) + 10_000)
        self.assertTrue(flushed[:len(plain)] == plain)
        self.assertAlmostEqual(np.mean(flushed[len(plain):]), 0.5, delta=0.02)

    def test_llrs_keep_their_values_and_nan_is_counted(self):
        header, length, bits = burst(1000)
        signs = 2 * np.array(framed([(header, length, bits)]), np.float32) - 1
        llrs = 7 * signs
        llrs[::100] = np.nan
        deframer = posterior.burst_deframer(soft=True)
        sink = through(blocks.vector_source_f(llrs), deframer, blocks.vector_sink_f())
        ((heard_header, _, heard),) = bursts_in(sink)
        self.assertEqual(heard_header, header)
        self.assertEqual(set(np.array(heard) * (2 * np.array(bits) - 1)), {0, 7})
        self.assertEqual(deframer.stats()["bad_items"], np.isnan(llrs).sum())

    def test_what_cannot_be_passed_on_is_counted(self):
        deframer, top = posterior.burst_deframer(), gr.top_block()
        frame = framed([burst(5)])
        top.connect(blocks.vector_source_b([2, 255, *frame, *frame[:-1]]), deframer)
        run(top)
        stats = deframer.stats()
        self.assertEqual((stats["frames"], stats["dropped"]), (1, 2))
        self.assertEqual(stats["bad_items"], 2)

    def test_pdus(self):
        sent = [random_bytes(size) for size in (0, 1, 5000)]
        for listens in (True, False):
            framer, deframer = posterior.burst_framer(), posterior.burst_deframer()
            top, store = gr.top_block(), blocks.message_debug()
            top.connect(framer, posterior.bsc(0.002), deframer)
            if listens:
                top.msg_connect(deframer, "pdus", store, "store")
            for message in (pmt.PMT_T, *map(pdu, sent)):
                post(framer, "pdus", message)
            post(framer, "system", DONE)
            run(top)
            self.assertEqual(list(map(pdu_bytes, stored(store))), sent * listens)
            self.assertEqual(framer.stats()["dropped"], 1)
            self.assertEqual(deframer.stats()["dropped"], 0 if listens else 3)

    def test_a_link_with_bare_bits_both_ways(self):
        code, data = posterior.code(p=0.2, planner="sparse"), random_bytes(1000)
        forward = (
            posterior.burst_framer(),
            without_tags(1),
            posterior.bsc(0.2),
            posterior.burst_deframer(),
        )
        loop = Loop(code, p=0, forward=forward)
        framer, deframer = posterior.burst_framer(), posterior.burst_deframer()
        loop.msg_disconnect(loop.packetizer, "out", loop.encoder, "feedback")
        loop.msg_connect(loop.packetizer, "out", framer, "pdus")
        loop.connect(framer, without_tags(1), posterior.bsc(0.005), deframer)
        loop.msg_connect(deframer, "pdus", loop.encoder, "feedback")
        self.assertEqual(loop.transfer(data), data)
        self.assertTrue(loop.encoder.stats()["complete"])


if __name__ == "__main__":
    unittest.main()
