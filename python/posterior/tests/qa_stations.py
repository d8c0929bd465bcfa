# SPDX-License-Identifier: GPL-3.0-or-later

"""radio_sender and radio_receiver, wired as a user would."""

import gc
import math
import tempfile
import unittest
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr, posterior
from testing.host import void_after_a_pause_of
from testing.loop import (
    Relay,
    finish,
    pdu,
    pdu_bytes,
    post,
    random_bytes,
    run,
    stored,
    wait_until,
)
from testing.stations import Link

STATIONS = posterior.radio_sender, posterior.radio_receiver
MODULATOR = {"air_symbols", "frames_sent", "frames_unsent"}
DEMODULATOR = set(posterior.burst_demodulator().stats())
ENCODER = set(posterior.lookahead_encoder(posterior.code()).stats())
DECODER = set(posterior.posterior_decoder(posterior.code()).stats())


def last(debug):
    stats = pmt.to_python(stored(debug)[-1])
    return {k: list(v) if isinstance(v, np.ndarray) else v for k, v in stats.items()}


class Transfers(unittest.TestCase):
    def test_a_file_at_minus_1_db_with_the_defaults(self):
        directory = tempfile.TemporaryDirectory()
        self.addCleanup(directory.cleanup)
        original, copy = (Path(directory.name) / name for name in ("in", "out"))
        original.write_bytes(random_bytes(2**18))

        link, sink = Link(esn0=-1), blocks.file_sink(1, str(copy))
        link.connect(blocks.file_source(1, str(original)), (link.sender, 1))
        link.connect((link.receiver, 1), sink)
        run(link)
        sink.close()
        self.assertEqual(copy.read_bytes(), original.read_bytes())

        p = math.erfc(10 ** (-1 / 20)) / 2
        capacity = 1 + p * math.log2(p) + (1 - p) * math.log2(1 - p)
        symbols = link.forward.nitems_read(0) / 4
        print(f"{2**21 / symbols / capacity:.2%} of capacity")
        self.assertGreaterEqual(2**21 / symbols, 0.88 * capacity)
        sent = link.sender.stats()
        self.assertEqual(sent["air_symbols"], symbols)
        self.assertAlmostEqual(sent["air_rate"], 2**21 / symbols)
        self.assertAlmostEqual(sent["p"], p, delta=0.02)

    def test_the_last_message_has_the_final_counters(self):
        link = Link()
        sent, heard = (link.record(end, "stats") for end in (link.sender, link.receiver))
        self.assertEqual(link.transfer(b"hello"), b"hello")
        self.assertEqual(last(sent), link.sender.stats())
        self.assertEqual(last(heard), link.receiver.stats())

        sent, heard = last(sent), last(heard)
        self.assertEqual(set(sent), ENCODER | MODULATOR | DEMODULATOR | {"air_rate"})
        self.assertEqual(set(heard), DECODER | MODULATOR | DEMODULATOR)
        self.assertTrue(sent["complete"] and heard["complete"])
        self.assertEqual(sent["frames_sent"], sent["bursts"])
        self.assertEqual(sent["rate"], 40 / sent["symbols"])
        self.assertAlmostEqual(heard["esn0"], 6, delta=1.5)
        self.assertAlmostEqual(sent["esn0"], 16, delta=1.5)

    @void_after_a_pause_of(0.25)
    def test_a_second_run_has_its_own_rate(self):
        link, source = Link(feedback="pdus"), blocks.vector_source_b([1])
        link.connect(source, (link.sender, 1))
        link.connect((link.receiver, 1), blocks.null_sink(1))
        run(link)
        first = link.sender.stats()
        source.rewind()
        run(link)
        self.assertGreater(link.sender.stats()["air_rate"], 0.6 * first["air_rate"])
        second = link.sender.stats()
        self.assertEqual(second["frames_sent"], second["bursts"])

    def test_feedback_has_half_the_samples_in_a_symbol_or_fewer(self):
        for sps, feedback_sps in ((2, 2), (6, 2), (8, 4), (14, 6)):
            with self.subTest(sps=sps):
                link = Link(sps=sps, feedback_sps=feedback_sps)
                self.assertEqual(link.transfer(b"hello"), b"hello")
                symbols = link.receiver.stats()["air_symbols"]
                self.assertEqual(link.back.nitems_read(0), feedback_sps * symbols)

    def test_feedback_as_pdus_leaves_the_bytes_on_port_1(self):
        link, data = Link(feedback="pdus"), random_bytes(5000)
        self.assertEqual(link.transfer(data), data)
        self.assertEqual(set(link.sender.stats()), ENCODER | MODULATOR | {"air_rate"})
        self.assertEqual(set(link.receiver.stats()), DECODER | DEMODULATOR)

    def test_pdus(self):
        packets = [random_bytes(size, size) for size in (0, 1, 12, 13, 1500)]
        for feedback in ("samples", "pdus"):
            with self.subTest(feedback=feedback):
                link = Link(payload="pdus", feedback=feedback)
                source = Relay(lambda message: [message])
                link.msg_connect(source, "out", link.sender, "pdus")
                arrived = link.record(link.receiver, "pdus")
                for message in (*map(pdu, packets), pmt.PMT_EOF):
                    post(source, "in", message)
                link.start()
                self.addCleanup(finish, link)
                self.addCleanup(link.stop)
                wait_until(lambda: link.sender.stats()["complete"])
                wait_until(lambda: arrived.num_messages() == len(packets))
                link.stop()
                finish(link)
                self.assertEqual(list(map(pdu_bytes, stored(arrived))), packets)

    def test_a_slow_radio_starts_with_a_burst_that_is_answered_in_time(self):
        for timeout in (10, 20, 0):
            link = Link(samp_rate=1200, timeout=timeout)
            forward, back = blocks.vector_sink_c(), blocks.vector_sink_c()
            link.connect((link.sender, 0), forward)
            link.connect((link.receiver, 0), back)
            link.transfer(random_bytes(300))
            frames, answers = (
                [pmt.to_long(tag.value) / 1200 for tag in sink.tags()]
                for sink in (forward, back)
            )
            longest = max(map(sum, zip(frames, answers)))
            self.assertLess(longest, timeout or 30)
            self.assertGreater(max(frames[1:]), 1.2 * min(frames[1:-1]))

    def test_a_radio_too_slow_for_its_timeout_is_refused(self):
        top, sender = gr.top_block(), posterior.radio_sender(samp_rate=40, timeout=1)
        top.connect(blocks.vector_source_b([1]), (sender, 1))
        top.connect(blocks.null_source(8), blocks.throttle(8, 1e4), (sender, 0))
        top.connect(sender, blocks.null_sink(8))
        top.set_log_level("off")
        top.start()
        self.addCleanup(finish, top)
        self.addCleanup(top.stop)
        wait_until(lambda: sender.stats()["failure"])
        self.assertRegex(sender.stats()["failure"], r"needs a timeout of \d{3} s")

    def test_the_code_is_sparse_unless_one_is_given(self):
        sparse = posterior.radio_receiver(posterior.code(planner="sparse"))
        self.assertEqual(Link(receiver=sparse).transfer(b"x"), b"x")
        self.assertEqual(Link(code=posterior.code(k=32)).transfer(b"x"), b"x")

        link = Link(receiver=posterior.radio_receiver(posterior.code()))
        link.set_log_level("off")
        sent = link.record(link.sender, "stats")
        self.assertEqual(link.transfer(b"x"), b"")
        self.assertIn("code differs", last(sent)["failure"])

    def test_another_address_is_a_dead_link(self):
        link = Link(address=1, timeout=0.3, receiver=posterior.radio_receiver(address=2))
        link.set_log_level("off")
        self.assertEqual(link.transfer(b"x"), b"")
        self.assertIn("dead link", link.sender.stats()["failure"])

    def test_the_symbols_are_tapped(self):
        link = Link(esn0=20)
        tap = link.record(link.receiver, "symbols")
        link.transfer(random_bytes(20000))
        symbols = np.concatenate([pmt.to_python(pmt.cdr(m)) for m in stored(tap)])
        self.assertLess(np.abs(symbols - np.sign(symbols.real)).mean(), 0.15)


class Arguments(unittest.TestCase):
    def test_bad_ones_are_named(self):
        for name, error, values in (
            ("code", TypeError, (96, "sparse")),
            ("payload", ValueError, ("stream", "")),
            ("payload", TypeError, (None,)),
            ("feedback", ValueError, ("bytes",)),
            ("samp_rate", ValueError, (0, -1e6, math.nan, math.inf)),
            ("samp_rate", TypeError, ("1e6",)),
            ("sps", ValueError, (0, 3, 130, 4.5)),
            ("address", ValueError, (-1, 65536)),
            ("timeout", ValueError, (-1, 86401, math.nan)),
            ("half_duplex", TypeError, ("yes",)),
            ("turnaround", TypeError, ("5 ms",)),
            ("turnaround", ValueError, (-0.001, 1.1, math.nan)),
        ):
            for station in STATIONS:
                for value in values:
                    with self.subTest(station=station, name=name, value=value):
                        self.assertRaisesRegex(error, name, station, **{name: value})

    def test_the_unused_port_is_refused(self):
        size = gr.sizeof_gr_complex
        for station in STATIONS:
            top = gr.top_block()
            top.connect(
                blocks.null_source(size), station(feedback="pdus"), blocks.null_sink(size)
            )
            self.assertRaisesRegex(RuntimeError, "put 0 is unused", top.start)

    def test_settings_reach_the_blocks_inside(self):
        for station in STATIONS:
            block = station()
            block.set_log_level("error")
            self.assertEqual(block.log_level(), "error")
            block.set_processor_affinity([0])
            self.assertEqual(block.processor_affinity(), [0])
            block.unset_processor_affinity()
            self.assertEqual(block.processor_affinity(), [])

    def test_a_station_is_freed(self):
        gc.collect()
        before = gr.basic_block_ncurrently_allocated()
        for station in STATIONS:
            station(payload="pdus", feedback="pdus")
        self.assertEqual(gr.basic_block_ncurrently_allocated(), before)


if __name__ == "__main__":
    unittest.main()
