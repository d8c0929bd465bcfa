# SPDX-License-Identifier: GPL-3.0-or-later

"""Byte streams through the whole loop."""

import math
import os
import subprocess
import sys
import time

import pmt
from gnuradio import blocks, gr, gr_unittest, posterior
from testing.host import void_after_a_pause_of
from testing.loop import TIMEOUT, Loop, finish, random_bytes, run, stored, wait_until

COUNTS = ("messages", "errors", "rounds", "symbols", "header_bits", "bursts", "retries")

PEAK_MEMORY = """
import resource, sys
from gnuradio import blocks, posterior
from testing.loop import Loop, run
loop = Loop(posterior.code(p=1e-6))
size = int(sys.argv[1])
loop.connect(blocks.null_source(1), blocks.head(1, size), loop.encoder)
loop.connect(loop.decoder, blocks.null_sink(1))
run(loop)
assert loop.decoder.stats()["bytes"] == size
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def without_polls(data, make_loop):
    """Return a loop that has carried the data, and what arrived.

    A host that stalls for a second causes a poll, which takes a symbol of the channel's
    noise. Such a run is made again.
    """
    for _ in range(10):
        loop = make_loop()
        arrived = loop.transfer(data)
        if not loop.encoder.stats()["polls"]:
            return loop, arrived
    raise AssertionError("a loop that loses nothing polls every time")


class Valve(gr.sync_block):
    """A sink that takes nothing until it is opened."""

    def __init__(self):
        super().__init__("valve", ["uint8"], None)
        self.open = False
        self.data = bytearray()

    def work(self, inputs, outputs):
        if not self.open:
            time.sleep(0.01)
            return 0
        self.data += inputs[0].tobytes()
        return len(inputs[0])


class qa_streams(gr_unittest.TestCase):
    def check(self, loop, data):
        self.assertTrue(loop.transfer(data) == data, f"{len(data)} bytes differ")
        for end in (loop.encoder, loop.decoder):
            stats = end.stats()
            self.assertEqual((stats["complete"], stats["failure"]), (True, ""))
            self.assertEqual(stats["bytes"], len(data))
        self.assertEqual(loop.encoder.stats()["retries"], 0)
        return loop.encoder.stats()

    def test_short_files(self):
        for epsilon in (1e-3, 0.2):
            for size in (0, 1, 11, 12, 13):
                self.check(Loop(posterior.code(epsilon=epsilon)), random_bytes(size))

    def test_a_mebibyte_at_the_default_rate(self):
        stats = self.check(Loop(), random_bytes(1 << 20))
        self.assertGreaterEqual(stats["rate"], 0.485)
        self.assertEqual(stats["rate"], 8 * (1 << 20) / stats["symbols"])
        self.assertLess(stats["header_bits"] / stats["bursts"], 8 * 8)

    def test_a_mebibyte_with_many_wrong_decisions(self):
        stats = self.check(Loop(posterior.code(epsilon=0.2)), random_bytes(1 << 20))
        self.assertGreater(stats["errors"], 0.02 * stats["messages"])

    def test_any_message_length(self):
        for k in (1, 3, 7, 8, 9, 63, 100, 1023, 1024):
            for size in (1, 300):
                self.check(Loop(posterior.code(k=k, p=0.02)), random_bytes(size))

    def test_every_kind_of_code(self):
        for code in (posterior.code(planner="sed"),
                     posterior.code(planner="sparse"),
                     posterior.code(k=8, p=1e-3, planner="sparse", round_cost=1000),
                     posterior.code(source_rate=0.4),
                     posterior.code(k=8, source_rate=0.002)):
            self.check(Loop(code), random_bytes(50))

    def test_one_unverified_lane_is_the_bare_code(self):
        """Replays the channel's noise through the code's own encoder and decoder."""
        code, count = posterior.code(k=16, epsilon=0.1), 300
        data = random_bytes(2 * count)
        loop, arrived = without_polls(data, lambda: Loop(code, lanes=1, verify=False))

        top, flips = gr.top_block(), blocks.vector_sink_b()
        zeros = blocks.vector_source_b([0] * 100 * count)
        top.connect(zeros, posterior.bsc(code.p), flips)
        run(top)
        noise = iter(flips.data()[1:])  # the hello takes one symbol
        expected, symbols, errors = b"", 0, 0
        for i in range(count):
            bits = f"{int.from_bytes(data[2 * i:2 * i + 2], 'big'):016b}"
            encoder, decoder = code.encoder([int(b) for b in bits]), code.decoder()
            while not decoder.done:
                received = [int(s) ^ next(noise) for s in encoder.next_block()]
                decoder.receive(received)
                encoder.feedback(received)
                symbols += len(received)
            expected += int("".join(map(str, decoder.message)), 2).to_bytes(2, "big")
            errors += not encoder.correct

        self.assertGreater(errors, 0)
        self.assertEqual(arrived, expected)
        stats = loop.encoder.stats()
        self.assertEqual((stats["symbols"], stats["errors"]), (symbols + 3, errors))

    def test_counts_depend_on_the_seed_alone(self):
        def counts(seed=1, piece=1 << 20, **options):
            def make():
                loop = Loop(seed=seed, **options)
                loop.set_max_noutput_items(piece)
                loop.encoder.set_max_noutput_items(piece)
                return loop

            data = random_bytes(20_000)
            loop, arrived = without_polls(data, make)
            self.assertTrue(arrived == data)
            return [loop.encoder.stats()[key] for key in COUNTS]

        first = counts()
        self.assertEqual(counts(piece=777), first)
        self.assertEqual(counts(threads=3), first)
        self.assertNotEqual(counts(seed=2), first)

    def test_many_lanes_and_groups(self):
        self.check(Loop(lanes=4096, max_burst=1 << 20), random_bytes(60_000))
        self.check(Loop(lanes=50, groups=16), random_bytes(30_000))

    def test_every_run_ends_with_everything_delivered(self):
        for seed in range(200):
            self.check(Loop(seed=seed), random_bytes(seed, seed))

    def test_a_source_that_pauses(self):
        reader, writer = os.pipe()
        loop = Loop(posterior.code(k=100)).to_stream()
        loop.connect(blocks.file_descriptor_source(1, reader), loop.encoder)
        loop.start()
        sent = b""
        try:
            for piece in (b"a", b"twelve bytes", b"more than one message, in all"):
                os.write(writer, piece)
                sent += piece
                wait_until(lambda: len(loop.stream()) >= len(sent))

            before = time.process_time()
            time.sleep(1)
            self.assertLess(time.process_time() - before, 0.02)
            self.assertFalse(loop.decoder.stats()["complete"])
        finally:
            os.close(writer)
            finish(loop)
        self.assertEqual(loop.stream(), sent)
        self.assertTrue(loop.decoder.stats()["complete"])

    @void_after_a_pause_of(0.5)
    def test_a_sink_that_stalls_for_longer_than_the_timeout(self):
        data, valve = random_bytes(400_000), Valve()
        loop = Loop(posterior.code(p=0.001), timeout=2).feed(data)
        loop.connect(loop.decoder, valve)
        loop.start()
        time.sleep(3)
        held_at = loop.decoder.stats()["bytes"]
        valve.open = True
        finish(loop)
        self.assertLess(held_at, len(data) / 2)
        self.assertTrue(valve.data == data)
        self.assertEqual(loop.encoder.stats()["failure"], "")

    def test_memory_does_not_grow_with_the_file(self):
        def peak_kib(size):
            return int(subprocess.check_output(
                [sys.executable, "-B", "-c", PEAK_MEMORY, str(size)],
                cwd=os.path.dirname(os.path.abspath(__file__)), timeout=TIMEOUT,
                # A sanitizer would otherwise keep everything that is freed.
                env={**os.environ, "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "")
                     + ":quarantine_size_mb=0"}))

        self.assertLess(peak_kib(10 << 20) - peak_kib(1 << 20), 3072)

    def test_a_link_outlives_lock_and_unlock(self):
        """unlock() empties the stream buffers, so the ends use PDUs."""
        packets = [random_bytes(1000, seed) for seed in range(30)]
        loop = Loop(lanes=16, timeout=0).to_pdus().post_pdus(packets)
        loop.start()
        wait_until(lambda: loop.decoder.stats()["bytes"] > 0)
        loop.lock()
        loop.unlock()
        finish(loop)
        self.assertTrue(loop.pdus() == packets)

    def test_a_second_run(self):
        loop = Loop()
        loop.transfer(b"again")
        loop.source.rewind()
        run(loop)
        self.assertEqual(loop.stream(), b"againagain")

    def test_a_head_block_ends_an_endless_stream(self):
        loop, sink = Loop(posterior.code(p=0.001), timeout=0), blocks.vector_sink_b()
        loop.connect(blocks.vector_source_b([1, 2, 3], True), loop.encoder)
        loop.connect(loop.decoder, blocks.head(1, 5), sink)
        run(loop)
        self.assertEqual(sink.data(), [1, 2, 3, 1, 2])
        self.assertIn("feedback has finished", loop.encoder.stats()["failure"])

    def test_stats_messages(self):
        loop = Loop()
        sent = loop.record(loop.encoder, "stats")
        heard = loop.record(loop.decoder, "stats")
        stats = self.check(loop, random_bytes(20_000))
        self.assertEqual(pmt.to_python(stored(sent)[-1]), stats)
        self.assertAlmostEqual(stats["p"], 0.11, delta=4 * math.sqrt(0.11 * 0.89 / 8192))

        last = pmt.to_python(stored(heard)[-1])
        self.assertTrue(last["complete"])
        self.assertEqual(last["rounds"], stats["rounds"])
        self.assertAlmostEqual(last["confidence"][0], 0.89**96, delta=1e-9)
        self.assertGreaterEqual(last["confidence"][-1], 0.999)
        self.assertLess(max(last["confidence"][:-1]), 0.999)


if __name__ == "__main__":
    gr_unittest.run(qa_streams)
