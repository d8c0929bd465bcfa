# SPDX-License-Identifier: GPL-3.0-or-later

"""The modulator and the demodulator in flowgraphs.

Give a number of seconds in NOISE_SECONDS for a longer run on noise.
"""

import os
import resource
import subprocess
import sys
import time
import unittest

import numpy as np
import pmt
from gnuradio import analog, blocks, channels, gr, posterior
from testing.loop import (
    TIMEOUT, Loop, burst_source, bursts_in, finish, pdu, pdu_bytes, post, random_bytes,
    run, stored, tag, through, wait_until,
)

NOISE_SECONDS = float(os.environ.get("NOISE_SECONDS", 20))  # at 250,000 symbols a second

# The block's largest frame needs more memory than it is left.
OUT_OF_MEMORY = """
import resource, sys
from gnuradio import blocks, gr, posterior
from testing.loop import pdu, post
top, modulator = gr.top_block(), posterior.burst_modulator()
if sys.argv[1] == "demodulator":
    top.connect(modulator, posterior.burst_demodulator())
else:
    top.connect(modulator, blocks.null_sink(gr.sizeof_gr_complex))
message = pdu(bytes(2**18))
top.start()
with open("/proc/self/statm") as sizes:
    used = int(sizes.read().split()[5]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_DATA, (used + (int(sys.argv[2]) << 20),) * 2)
post(modulator, "pdus", message)
top.wait()
"""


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

    def test_soft_output_is_the_llrs_of_the_hard_decisions(self):
        sent = [burst(length) for length in (1, 50000, 64)]
        modulator = posterior.burst_modulator()
        clean = through(burst_source(sent), modulator, blocks.vector_sink_c()).data()
        noise = np.random.default_rng(1).normal(0, 0.5, 2 * len(clean)).view(complex)

        def hear(soft, sink):
            source = blocks.vector_source_c(clean + noise)  # at 0 dB
            demodulator = posterior.burst_demodulator(soft=soft)
            return bursts_in(through(source, demodulator, sink))

        hard = hear(False, blocks.vector_sink_b())
        soft = hear(True, blocks.vector_sink_f())
        self.assertEqual([b[:2] for b in soft], [b[:2] for b in sent])
        self.assertTrue([[x > 0 for x in b[2]] for b in soft] == [b[2] for b in hard])
        right = np.array(soft[1][2]) * (2 * np.array(sent[1][2]) - 1)
        self.assertAlmostEqual(right.mean(), 4, delta=0.15)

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

    def test_the_crossover_tag_chooses_the_frame(self):
        odd = (0.3, 0.6, -0.1, float("nan"), float("inf"), 0, "0.01", 0.01j, [0.01], None)
        crossovers = (*odd, 0.01, 0.1, 0.14)
        header, length, bits = bytes(5), *burst(100)[1:]
        tags = [
            tag(i * length, key, value)
            for i, crossover in enumerate(crossovers)
            for key, value in (
                ("crossover", pmt.to_pmt(crossover)),
                ("packet_len", pmt.from_long(length)),
                ("header", pmt.cdr(pdu(header))),
            )
        ]
        source = blocks.vector_source_b(bits * len(crossovers), tags=tags)
        air = through(source, posterior.burst_modulator(), blocks.vector_sink_c())
        overheads = [pmt.to_long(t.value) // 2 - length for t in air.tags()]
        self.assertEqual(overheads, [1058] * len(odd) + [214, 272, 330])
        sink = through(
            blocks.vector_source_c(air.data()),
            posterior.burst_demodulator(),
            blocks.vector_sink_b(),
        )
        self.assertEqual(bursts_in(sink), [(header, length, bits)] * len(crossovers))

    def test_a_tag_asks_for_a_second_start(self):
        header, length, bits = bytes(5), *burst(9000)[1:]
        tags = [
            tag(i * length, key, value)
            for i, wanted in enumerate((False, True))
            for key, value in (
                ("crossover", pmt.from_double(0.01)),
                ("second_start", pmt.from_bool(wanted)),
                ("packet_len", pmt.from_long(length)),
                ("header", pmt.cdr(pdu(header))),
            )
        ]
        source = blocks.vector_source_b(bits * 2, tags=tags)
        air = through(source, posterior.burst_modulator(), blocks.vector_sink_c())
        one, two = (pmt.to_long(t.value) // 2 for t in air.tags())
        # A preamble, a code word of 71 bits at rate 1/2, and the word's pilots.
        self.assertEqual(two - one, 64 + 142 + 2)

    def test_each_run_of_untagged_items_is_one_drop(self):
        modulator = posterior.burst_modulator()
        surplus = [(b"a", 1, [1] * count) for count in (300_000, 1, 2, 3)]
        through(burst_source(surplus), modulator, blocks.vector_sink_c())
        stats = modulator.stats()
        self.assertEqual((stats["frames"], stats["dropped"]), (4, 3))

    def test_a_gap_costs_one_burst(self):
        samples = self.samples_of(burst(3000), burst(7))
        samples = np.delete(samples, range(5000, 5010))
        self.assertEqual(self.bursts_despite(samples, 0, 5000), [burst(7)])
        self.assertEqual(self.bursts_despite(samples), [burst(7)])

    def test_a_time_tag_without_a_gap_costs_nothing(self):
        sent = [burst(3000), burst(7)]
        samples = self.samples_of(*sent)
        self.assertEqual(self.bursts_despite(samples, *range(0, 11000, 500)), sent)

    def bursts_despite(self, samples, *tagged):
        tags = [tag(offset, "rx_time", pmt.PMT_NIL) for offset in tagged]
        source = blocks.vector_source_c(samples, tags=tags)
        demodulator = posterior.burst_demodulator()
        return bursts_in(through(source, demodulator, blocks.vector_sink_b()))

    def samples_of(self, *bursts):
        source, modulator = burst_source(bursts), posterior.burst_modulator()
        return np.array(through(source, modulator, blocks.vector_sink_c()).data())

    def stats_after(self, samples):
        demodulator = posterior.burst_demodulator()
        through(blocks.vector_source_c(samples), demodulator, blocks.vector_sink_b())
        return demodulator.stats()

    def test_the_input_is_measured(self):
        self.assertEqual(posterior.burst_demodulator().stats()["level"], -200)
        self.assertEqual(self.stats_after([0] * 100)["level"], -200)
        stats = self.stats_after([1] * 10_000 + [0.01j] * 140_000)
        self.assertAlmostEqual(stats["level"], -40, delta=0.01)
        self.assertEqual((stats["clipped"], stats["bad_samples"]), (0, 0))
        stats = self.stats_after([127 / 128, -1j, 0.7 + 0.7j, 0.98, 0] * 1000)
        self.assertEqual(stats["clipped"], 0.4)
        stats = self.stats_after([0.1, np.nan, 1e7j, -np.inf] * 1000)
        self.assertAlmostEqual(stats["level"], -20, delta=0.01)
        self.assertEqual(stats["bad_samples"], 3000)

    def test_a_dropped_frame_is_measured(self):
        samples = self.samples_of(burst(1))
        samples[1300:] = 0  # the header
        samples *= np.exp(0.03j * np.pi * np.arange(len(samples)))
        noise = np.random.default_rng(1).normal(0, 0.158, 2 * len(samples)).view(complex)
        stats = self.stats_after(samples + noise)
        self.assertEqual((stats["frames"], stats["dropped"]), (0, 1))
        self.assertAlmostEqual(stats["cfo"], 0.03, delta=1e-3)
        self.assertAlmostEqual(stats["esn0"], 10, delta=1.5)

    def test_a_burst_without_an_output_is_counted(self):
        source = blocks.vector_source_c(self.samples_of(burst(1), burst(2)))
        top, demodulator = gr.top_block(), posterior.burst_demodulator()
        top.connect(source, demodulator)
        run(top)
        self.assertEqual(demodulator.stats()["dropped"], 2)

    def test_a_restart_leaves_no_part_of_a_burst(self):
        source = blocks.vector_source_c(self.samples_of(burst(300_000)))
        top, demodulator = gr.top_block(), posterior.burst_demodulator()
        top.connect(source, demodulator, blocks.head(1, 10), blocks.null_sink(1))
        run(top)
        top.disconnect_all()
        source = blocks.vector_source_c(self.samples_of(burst(7)))
        sink = through(source, demodulator, blocks.vector_sink_b())
        self.assertEqual((len(sink.data()), bursts_in(sink)), (7, [burst(7)]))
        self.assertEqual(demodulator.stats()["dropped"], 1)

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

    def symbols_for(self, size, metadata):
        top, modulator, store = self.pdu_link()
        data = random_bytes(size)
        post(modulator, "pdus", pmt.cons(metadata, pmt.cdr(pdu(data))))
        post(modulator, "system", pmt.cons(pmt.intern("done"), pmt.from_long(1)))
        run(top)
        self.assertEqual([pdu_bytes(message) for message in stored(store)], [data])
        return modulator.stats()["symbols"]

    def test_soft_feedback_takes_no_longer_than_hard(self):
        hard = self.symbols_for(2000, pmt.PMT_NIL)
        for bits in (2, 3):
            for value in (pmt.from_long(bits), pmt.from_uint64(bits)):
                metadata = pmt.dict_add(pmt.make_dict(), pmt.intern("soft_bits"), value)
                self.assertIn(hard - self.symbols_for(2000 * bits, metadata), range(64))

    def test_short_pdus_and_odd_metadata_get_the_plain_frame(self):
        short = self.symbols_for(29, pmt.to_pmt({"soft_bits": 3}))
        self.assertEqual(short, self.symbols_for(29, pmt.PMT_NIL))
        plain = self.symbols_for(100, pmt.PMT_NIL)
        values = (0, 1, 4, -2, 2**32 + 2, 2.5, "2", None, [2])
        odd = [pmt.to_pmt({"soft_bits": value}) for value in values]
        odd += [pmt.PMT_T, pmt.from_long(2), pmt.list2(pmt.PMT_T, pmt.from_long(2))]
        odd += [pmt.cons(pmt.intern("soft_bits"), pmt.from_long(2))]
        for metadata in odd:
            self.assertEqual(self.symbols_for(100, metadata), plain)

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

    @unittest.skipIf("LD_PRELOAD" in os.environ, "a sanitizer cannot run out of memory")
    def test_an_exception_ends_the_flowgraph(self):
        for block, mebibytes in (("modulator", "20"), ("demodulator", "80")):
            result = subprocess.run(
                [sys.executable, "-B", "-c", OUT_OF_MEMORY, block, mebibytes],
                cwd=os.path.dirname(os.path.abspath(__file__)), timeout=TIMEOUT,
                stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=True,
            )
            self.assertRegex(result.stdout, f"burst_{block}.*exception: std::bad_alloc")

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
