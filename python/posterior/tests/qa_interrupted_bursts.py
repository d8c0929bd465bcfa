# SPDX-License-Identifier: GPL-3.0-or-later

"""A restart empties GNU Radio's buffers, in the middle of whatever burst is in them."""

import time
import unittest

import numpy as np
import pmt
from gnuradio import blocks, gr, posterior
from testing.loop import (
    Loop, burst_source, bursts_in, finish, pdu, post, random_bytes, through, wait_until,
)

LONG = b"header", 300_000, [1, 0, 0] * 100_000  # several buffers


class Valve(gr.basic_block):
    """Closes at the first burst or frame that is too long for a buffer."""

    def __init__(self, item):
        super().__init__("valve", [item], [item])
        self.armed, self.closed = True, False

    def general_work(self, inputs, outputs):
        count = min(len(inputs[0]), len(outputs[0]))
        lengths = self.get_tags_in_window(0, 0, count, pmt.intern("packet_len"))
        if self.armed and any(pmt.to_long(t.value) > 150_000 for t in lengths):
            self.armed, self.closed = False, True
        if self.closed:
            time.sleep(0.002)
            return 0
        outputs[0][:count] = inputs[0][:count]
        self.consume(0, count)
        return count


class Interruptions(unittest.TestCase):
    def interrupt(self, top, valve, sink, by_lock):
        """Restart once the valve has closed. The sink then has only what comes later."""
        top.valve = valve  # a Python block must outlive the run
        top.start()
        self.addCleanup(finish, top)
        self.addCleanup(top.stop)
        wait_until(lambda: valve.closed)
        if by_lock:
            top.lock()
            top.unlock()
        else:
            top.stop()
            top.wait()
            top.start()
        sink.reset()
        valve.closed = False

    def test_a_frame_goes_again_with_its_tag(self):
        for make, item, make_sink in (
            (posterior.burst_modulator, np.complex64, blocks.vector_sink_c),
            (posterior.burst_framer, np.uint8, blocks.vector_sink_b),
        ):
            for by_lock in (False, True):
                top, sender, sink = gr.top_block(), make(), make_sink()
                valve = Valve(item)
                top.connect(sender, valve, sink)
                post(sender, "pdus", pdu(bytes(10_000)))
                self.interrupt(top, valve, sink, by_lock)
                wait_until(lambda: sink.data())
                (tag,) = sink.tags()
                wait_until(lambda: sink.nitems_read(0) >= pmt.to_long(tag.value))
                top.stop()
                top.wait()
                self.assertEqual(len(sink.data()), pmt.to_long(tag.value))
                self.assertEqual(tag.offset + len(sink.data()), sink.nitems_read(0))

    def test_an_interrupted_flush_goes_again_with_a_tag(self):
        top, sink = gr.top_block(), blocks.vector_sink_b()
        framer, valve = posterior.burst_framer(300_000), Valve(np.uint8)
        top.connect(framer, valve, sink)
        post(framer, "pdus", pdu(b""))
        self.interrupt(top, valve, sink, by_lock=True)
        wait_until(lambda: len(sink.data()) == 300_000)
        self.assertEqual([pmt.to_long(t.value) for t in sink.tags()], [300_000])

    def test_the_deframer_drops_the_rest_of_a_burst(self):
        top, sink, valve = gr.top_block(), blocks.vector_sink_b(), Valve(np.uint8)
        framer, deframer = posterior.burst_framer(), posterior.burst_deframer()
        top.connect(burst_source([LONG]), framer, deframer, valve, sink)
        self.interrupt(top, valve, sink, by_lock=False)
        finish(top)
        self.assertEqual((sink.data(), deframer.stats()["dropped"]), ([], 1))

    def test_the_encoder_writes_a_burst_again(self):
        valve, sink = Valve(np.uint8), blocks.vector_sink_b()
        code = posterior.code(k=512, p=0.001, planner="sparse")
        loop = Loop(code, p=0, forward=[valve], lanes=1024, max_burst=2**20, timeout=0)
        loop.connect(valve, sink)
        loop.to_pdus().post_pdus([random_bytes(100_000)])
        self.interrupt(loop, valve, sink, by_lock=True)
        finish(loop)
        self.assertEqual(loop.pdus(), [random_bytes(100_000)])
        self.assertEqual(sum(b[1] for b in bursts_in(sink)), len(sink.data()))

    def test_half_a_burst_is_counted_and_not_joined_to_later_items(self):
        for block, key in (
            (posterior.burst_framer(), "dropped"),
            (posterior.posterior_decoder(posterior.code()), "bad_bursts"),
        ):
            half = burst_source([(b"header", 4, [1, 1])])
            self.assertEqual(through(half, block, blocks.vector_sink_b()).data(), [])
            self.assertEqual(block.stats()[key], 1)
        framer = posterior.burst_framer()
        through(burst_source([(b"header", 4, [1, 1])]), framer, blocks.null_sink(1))
        through(blocks.vector_source_b([0, 0]), framer, blocks.null_sink(1))
        self.assertEqual(framer.stats(), {"frames": 0, "bits": 0, "dropped": 2})

    def test_the_modulator_keeps_its_buffer_or_the_users_limit(self):
        for limit, expected in ((4096, 4096), (None, 2**16)):
            top, modulator = gr.top_block(), posterior.burst_modulator()
            if limit:
                modulator.set_max_output_buffer(limit)
            top.connect(modulator, blocks.null_sink(gr.sizeof_gr_complex))
            for _ in range(3):
                top.start()
                size = modulator.max_output_buffer(0)
                top.stop()
                finish(top)
                if size == -1 and not limit:
                    self.skipTest("this GNU Radio does not tell the size that it chose")
                self.assertEqual(size, expected)


if __name__ == "__main__":
    unittest.main()
