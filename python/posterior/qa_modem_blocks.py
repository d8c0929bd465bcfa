# SPDX-License-Identifier: GPL-3.0-or-later

"""The modulator and the demodulator in flowgraphs.

Give a number of seconds in NOISE_SECONDS for a longer run on noise.
"""

import os
import resource
import time
import unittest

import numpy as np
import pmt
from gnuradio import analog, blocks, channels, gr, posterior
from testing.loop import (
    Loop, burst_source, finish, pdu, pdu_bytes, post, random_bytes, run, stored, tag,
    through, wait_until,
)

NOISE_SECONDS = float(os.environ.get("NOISE_SECONDS", 20))  # at 250,000 symbols a second


def bursts_in(sink):
    found = {}
    for t in sink.tags():
        found.setdefault(t.offset, {})[str(t.key)] = pmt.to_python(t.value)
    items = sink.data()
    return [
        (bytes(t["header"]), t["packet_len"], items[start:start + t["packet_len"]])
        for start, t in sorted(found.items())
    ]


def burst(length):
    bits = np.random.default_rng(length).integers(2, size=length).tolist()
    return random_bytes(9, length), length, bits


class ModemBlocks(unittest.TestCase):
    def test_bursts_cross_the_stock_channel_model(self):
        sent = [burst(length) for length in (1, 2**20, 63, 64, 5000, 1)]
        demodulator = posterior.burst_demodulator(4)
        sink = through(
            burst_source(sent),
            posterior.burst_modulator(4),
            channels.channel_model(0.1, 0.01, 1.00002, [0.6 + 0.8j], 1),
            demodulator,
            blocks.vector_sink_b(),
        )
        self.assertTrue(bursts_in(sink) == sent)
        stats = demodulator.stats()
        self.assertEqual((stats["frames"], stats["dropped"]), (6, 0))
        self.assertAlmostEqual(stats["cfo"], 0.04, delta=1e-3)
        self.assertAlmostEqual(stats["esn0"], 20, delta=1.5)

    def test_length_tags_tile_the_samples_and_all_are_counted(self):
        modulator = posterior.burst_modulator(6)
        sent = burst_source([burst(1), burst(70000), burst(2)])
        sink = through(sent, modulator, blocks.vector_sink_c())
        end = 0
        for t in sink.tags():
            self.assertEqual((str(t.key), t.offset), ("packet_len", end))
            end += pmt.to_long(t.value)
        self.assertEqual(len(sink.data()), end)
        self.assertEqual(
            modulator.stats(), {"frames": 3, "symbols": end / 6, "dropped": 0}
        )

    def test_malformed_bursts_are_dropped(self):
        bad = [(b"cut", 9, [1]), (b"a", 0, [1]), (b"a", "x", [1]), (bytes(1025), 1, [1])]
        modulator = posterior.burst_modulator()
        sink = through(
            burst_source([*bad, burst(5)]),
            modulator,
            posterior.burst_demodulator(),
            blocks.vector_sink_b(),
        )
        self.assertEqual(bursts_in(sink), [burst(5)])
        self.assertEqual(modulator.stats()["dropped"], len(bad))

    def test_a_gap_costs_one_burst(self):
        sent = burst_source([burst(3000), burst(7)])
        modulator = posterior.burst_modulator()
        samples = through(sent, modulator, blocks.vector_sink_c()).data()
        gaps = [tag(offset, "rx_time", pmt.PMT_NIL) for offset in (0, 5000)]
        sink = through(
            blocks.vector_source_c(samples[:5000] + samples[5010:], tags=gaps),
            posterior.burst_demodulator(),
            blocks.vector_sink_b(),
        )
        self.assertEqual(bursts_in(sink), [burst(7)])

    def pdu_link(self):
        top, store = gr.top_block(), blocks.message_debug()
        modulator = posterior.burst_modulator()
        demodulator = posterior.burst_demodulator()
        top.connect(modulator, demodulator)
        top.msg_connect(demodulator, "pdus", store, "store")
        return top, modulator, store

    def test_pdus_are_drained_before_the_end(self):
        top, modulator, store = self.pdu_link()
        sent = [random_bytes(size) for size in (0, 1, 1020, 1021, 2**18, 14)]
        for message in (pmt.PMT_T, pdu(bytes(2**18 + 1)), *map(pdu, sent)):
            post(modulator, "pdus", message)
        post(modulator, "system", pmt.cons(pmt.intern("done"), pmt.from_long(1)))
        run(top)
        self.assertTrue([pdu_bytes(message) for message in stored(store)] == sent)
        self.assertEqual(modulator.stats()["dropped"], 2)

    def test_the_queue_is_bounded_and_waiting_costs_nothing(self):
        top, modulator, store = self.pdu_link()
        for _ in range(1030):
            post(modulator, "pdus", pdu(b"x"))
        top.start()
        self.addCleanup(finish, top)
        self.addCleanup(top.stop)
        wait_until(lambda: store.num_messages() == 1024)
        self.assertEqual(modulator.stats()["dropped"], 6)
        before = time.process_time()
        time.sleep(0.5)
        self.assertLess(time.process_time() - before, 0.01)

    def test_one_byte_closes_the_loop(self):
        modem = posterior.burst_modulator(), posterior.burst_demodulator()
        loop = Loop(forward=modem)
        self.assertEqual(loop.transfer(b"x"), b"x")
        self.assertEqual(loop.encoder.stats()["retries"], 0)

    def test_noise_yields_nothing_and_takes_no_memory(self):
        demodulator = posterior.burst_demodulator()
        decoder = posterior.posterior_decoder(posterior.code())

        def listen(seconds):
            sink = through(
                analog.noise_source_c(analog.GR_GAUSSIAN, 1, int(seconds)),
                blocks.head(gr.sizeof_gr_complex, int(seconds * 500_000)),
                demodulator,
                decoder,
                blocks.vector_sink_b(),
            )
            self.assertEqual(sink.data(), [])
            with open("/proc/self/statm") as sizes:
                return int(sizes.read().split()[1]) * resource.getpagesize()

        warm = listen(1)
        self.assertLess(listen(NOISE_SECONDS) - warm, 2e6)
        stats = demodulator.stats()
        self.assertEqual((stats["frames"], stats["dropped"]), (0, 0))


if __name__ == "__main__":
    unittest.main()
