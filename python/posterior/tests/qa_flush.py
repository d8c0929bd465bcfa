# SPDX-License-Identifier: GPL-3.0-or-later

"""The idle items that push a frame through whatever holds its tail back."""

import unittest

import numpy as np
import pmt
from gnuradio import blocks, filter, gr, posterior
from testing.frequency import Frequency
from testing.loop import (
    Loop, burst_source, finish, pdu, post, random_bytes, run, through, wait_until,
)

HACKRF_BUFFER = 131072
BURST = b"header", 3, [1, 0, 1]


def whole_buffers(size):
    item = gr.sizeof_gr_complex
    return blocks.stream_to_vector(item, size), blocks.vector_to_stream(item, size)


class Modulator(unittest.TestCase):
    def tagged_runs(self, sink):
        """Return the samples under each length tag. The tags must tile them."""
        samples, runs, end = np.array(sink.data()), [], 0
        for t in sink.tags():
            self.assertEqual((str(t.key), t.offset), ("packet_len", end))
            end += pmt.to_long(t.value)
            runs.append(samples[t.offset:end].tolist())
        self.assertEqual(len(samples), end)
        return runs

    def send(self, bursts, flush):
        modulator = posterior.burst_modulator(flush=flush)
        sink = through(burst_source(bursts), modulator, blocks.vector_sink_c())
        self.assertEqual(modulator.stats()["symbols"], len(sink.data()) // 2)
        return self.tagged_runs(sink)

    def test_only_the_last_of_waiting_frames_has_it(self):
        (frame,) = self.send([BURST], 0)
        runs = self.send([BURST] * 3, 100_001)
        self.assertTrue(runs == [frame, frame, frame + [0] * 100_001])

    def test_it_follows_although_the_next_burst_never_ends(self):
        (frame,) = self.send([BURST], 0)
        self.assertTrue(self.send([BURST, (b"cut", 9, [1])], 50) == [frame, [0] * 50])

    def test_each_lone_pdu_has_it(self):
        modulator, sink = posterior.burst_modulator(flush=7000), blocks.vector_sink_c()
        top = gr.top_block()
        top.connect(modulator, sink)
        top.start()
        for count in (1, 2):
            post(modulator, "pdus", pdu(b"x"))
            wait_until(lambda: modulator.stats()["frames"] == count)
        post(modulator, "system", pmt.cons(pmt.intern("done"), pmt.from_long(1)))
        finish(top)
        first, second = self.tagged_runs(sink)
        self.assertTrue(first == second and first[-7000:] == [0] * 7000)

    def test_a_link_through_a_filter_that_keeps_the_tail(self):
        forward = (
            posterior.burst_modulator(flush=1024),
            filter.fft_filter_ccf(1, [0] * 200 + [1]),
            posterior.burst_demodulator(),
        )
        loop = Loop(posterior.code(p=0.05, planner="sparse"), forward=forward)
        self.assertEqual(loop.transfer(b"tail"), b"tail")
        self.assertEqual(loop.encoder.stats()["retries"], 0)


class Stations(unittest.TestCase):
    def pair(self, **options):
        top, sink = gr.top_block(), blocks.vector_sink_b()
        sender = posterior.radio_sender(**options)
        receiver = posterior.radio_receiver(**options)
        top.connect(blocks.vector_source_b(list(random_bytes(200))), (sender, 1))
        top.connect((receiver, 1), sink)
        return top, sender, receiver, sink

    def test_through_radios_that_send_only_whole_buffers(self):
        top, sender, receiver, sink = self.pair(samp_rate=8e6, flush=HACKRF_BUFFER)
        top.connect(sender, *whole_buffers(HACKRF_BUFFER), receiver)
        top.connect(receiver, *whole_buffers(HACKRF_BUFFER), sender)
        run(top)
        self.assertEqual(bytes(sink.data()), random_bytes(200))
        self.assertTrue(sender.stats()["complete"])

    def test_on_one_frequency_an_answer_waits_for_the_flush(self):
        top, sender, receiver, sink = self.pair(
            samp_rate=2e5, half_duplex=True, turnaround=0, flush=16000
        )
        air = Frequency(top, (sender, receiver), 2e5, (4, 8), 0, echo=False, loss=0)
        top.start()
        self.addCleanup(finish, top)
        self.addCleanup(top.stop)
        wait_until(lambda: sender.stats()["complete"] or sender.stats()["failure"])
        self.assertTrue(sender.stats()["complete"])
        wait_until(lambda: bytes(sink.data()) == random_bytes(200))
        frames = list(air.frames)
        for before, after in zip(frames, frames[1:]):
            self.assertGreaterEqual(after.start, before.end)

    def test_on_one_frequency_it_lasts_a_second_at_most(self):
        for station in (posterior.radio_sender, posterior.radio_receiver):
            station(samp_rate=1000, half_duplex=True, flush=1000)
            with self.assertRaisesRegex(ValueError, "flush = 1001 lasts over a second"):
                station(samp_rate=1000, half_duplex=True, flush=1001)


if __name__ == "__main__":
    unittest.main()
