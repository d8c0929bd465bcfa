# SPDX-License-Identifier: GPL-3.0-or-later

"""`complete` is true only if nothing was lost, and `failure` names the likely cause."""

import os
import subprocess
import sys
import threading
import time
import unittest
from pathlib import Path

import pmt
from gnuradio import blocks, gr, pdu as gr_pdu, posterior
from testing.command import TIMEOUT
from testing.host import void_after_a_pause_of
from testing.loop import (
    Loop,
    Relay,
    finish,
    pdu,
    pdu_bytes,
    post,
    random_bytes,
    run,
    wait_until,
)
from testing.memory import CAN_LIMIT_MEMORY
from testing.second_receiver import is_busy
from testing.stations import PduLink

SPARSE = posterior.code(planner="sparse")

WITHOUT_MEMORY = """
from gnuradio import posterior
from testing.loop import Loop, finish, pdu, post, random_bytes, wait_until
from testing.memory import limit_memory

loop = Loop(posterior.code(k=1024, p=0.2, planner="sparse"), lanes=4096).to_stream()
loop.set_log_level("off")
loop.start()
loop.post_pdus([b"first"], end=False)
wait_until(lambda: loop.stream() == b"first")
ends, large = (loop.encoder, loop.decoder), pdu(random_bytes(1 << 15))
limit_memory(spare=16 << 20)
post(loop.encoder, "pdus", large)
try:
    wait_until(lambda: all(end.stats()["failure"] for end in ends))
finally:
    limit_memory(spare=1 << 30)
    loop.stop()
finish(loop)
for end in ends:
    print(end.stats()["complete"], end.stats()["failure"])
"""

BETWEEN_STATIONS = """
import sys, time
import numpy as np
from gnuradio import blocks, channels, gr, posterior

class Fade(gr.sync_block):
    # Silences 2000 samples in the middle of the first long frame.
    def __init__(self):
        super().__init__("fade", ["complex64"], ["complex64"])
        self.middle = np.inf

    def work(self, inputs, outputs):
        count = len(outputs[0])
        for tag in map(gr.tag_to_python, self.get_tags_in_window(0, 0, count)):
            if tag.key == "packet_len" and tag.value > 5000:
                self.middle = min(self.middle, tag.offset + tag.value // 2)
        places = self.nitems_read(0) + np.arange(count)
        outputs[0][:] = inputs[0][:count] * (abs(places - self.middle) > 1000)
        return count

code = posterior.code(planner="sparse", soft_bits=3)
sender, receiver = posterior.radio_sender(code), posterior.radio_receiver(code)
top = gr.top_block()
top.connect(blocks.vector_source_b([7] * 3000), (sender, 1))
top.connect(sender, channels.channel_model(1, noise_seed=1), receiver)
fade, noise = Fade(), channels.channel_model(float(sys.argv[1]), noise_seed=2)
top.connect(receiver, fade, noise, sender)
top.connect((receiver, 1), blocks.null_sink(1))
top.start()
while not (sender.stats()["complete"] or sender.stats()["failure"]):
    time.sleep(0.05)
top.stop()
top.wait()
print("complete: {complete}, dropped: {dropped}".format(**sender.stats()))
"""


def quiet(loop):
    loop.set_log_level("off")
    return loop


class Case(unittest.TestCase):
    def start(self, top):
        top.start()
        self.addCleanup(finish, top)
        self.addCleanup(top.stop)

    def assert_incomplete(self, end, cause):
        self.assertRegex(end.stats()["failure"], cause)
        self.assertFalse(end.stats()["complete"])


class DroppedPdus(Case):
    def test_every_kind_makes_both_ends_incomplete(self):
        floats = pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(1, [1.0]))
        too_long = pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(2**20 + 1, 0))
        for cause, message in (  # qa_pdus fills the queue
            ("vector of bytes", pmt.intern("text")),
            ("vector of bytes", floats),
            ("1 MiB", too_long),
        ):
            with self.subTest(cause=cause):
                loop = quiet(Loop()).to_pdus()
                post(loop.encoder, "pdus", message)
                run(loop.post_pdus([b"good"]))
                self.assertEqual(loop.pdus(), [b"good"])
                self.assertEqual(loop.encoder.stats()["dropped_pdus"], 1)
                self.assert_incomplete(loop.encoder, f"dropped a PDU: .*{cause}")
                self.assert_incomplete(loop.decoder, "encoder lost some of its input")

    def test_a_pdu_beside_a_stream(self):
        loop = quiet(Loop()).post_pdus([b"stray"], end=False)
        self.assertEqual(loop.transfer(b"stream"), b"stream")
        self.assert_incomplete(loop.encoder, "stream input is connected")
        self.assert_incomplete(loop.decoder, "encoder lost some of its input")

    def test_a_pdu_behind_the_end(self):
        loop = quiet(Loop()).to_pdus().post_pdus([b"early"])
        run(loop.post_pdus([b"late"], end=False))
        self.assertEqual(loop.pdus(), [b"early"])
        self.assert_incomplete(loop.encoder, "dropped a PDU")
        self.assert_incomplete(loop.decoder, "encoder lost some of its input")

    @void_after_a_pause_of(0.25)
    def test_pdus_that_died_with_an_earlier_link(self):
        def is_up():
            return loop.encoder.stats()["bursts"] < 2 or loop.encoder.stats()["failure"]

        loop = quiet(Loop(timeout=1, back=lambda m: [m] if is_up() else [])).to_pdus()
        self.start(loop.post_pdus([b"lost"], end=False))
        wait_until(lambda: loop.encoder.stats()["failure"])
        finish(loop.post_pdus([b"next"]))
        self.assertEqual(loop.pdus(), [b"next"])
        self.assert_incomplete(loop.encoder, "dead link")
        self.assert_incomplete(loop.decoder, "encoder lost some of its input")

    def test_between_stations(self):
        link = quiet(PduLink())
        with link.running():
            link.deliver([b"good"])
            for message in (pmt.PMT_T, pmt.PMT_EOF):
                post(link.source, "in", message)
            wait_until(lambda: link.receiver.stats()["failure"])
        self.assert_incomplete(link.sender, "dropped a PDU")
        self.assert_incomplete(link.receiver, "encoder lost some of its input")

    def test_a_second_source_that_outlives_the_first(self):
        loop = quiet(Loop()).to_pdus()
        first = gr_pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
        loop.connect(blocks.vector_source_b([1, 2]),
                     blocks.stream_to_tagged_stream(1, 1, 2, "length"), first)
        second = Relay(lambda message: [message])
        loop.msg_connect(first, "pdus", loop.encoder, "pdus")
        loop.msg_connect(second, "out", loop.encoder, "pdus")
        self.start(loop)
        wait_until(lambda: loop.encoder.stats()["complete"])
        for _ in range(3):
            post(second, "in", pdu(b"late"))
        wait_until(lambda: loop.encoder.stats()["dropped_pdus"] == 3)
        self.assert_incomplete(loop.encoder, "PDU.*(end|done)")


class Interruptions(Case):
    def test_a_stream_at_either_end(self):
        def relock(loop):
            loop.lock()
            loop.unlock()

        def restart(loop):
            loop.stop()
            finish(loop)
            loop.start()

        def once_under_way(message):
            """Holds the link in mid-stream, by dropping feedback."""
            return [message] if resumed or not loop.decoder.stats()["bytes"] else []

        code = posterior.code(p=0.001, planner="sparse")
        for interrupt in (relock, restart):
            for streaming in ("encoder", "decoder"):
                with self.subTest(how=interrupt.__name__, stream_at=streaming):
                    resumed = False
                    loop = quiet(Loop(code, back=once_under_way))
                    if streaming == "encoder":
                        loop.feed(bytes(300_000))  # more than the encoder takes in
                    else:
                        loop.post_pdus([bytes(100)] * 100).to_stream()
                    self.start(loop)
                    wait_until(lambda: loop.decoder.stats()["bytes"])
                    interrupt(loop)
                    resumed = True
                    finish(loop)
                    for name in ("encoder", "decoder"):
                        cause = "interrupted" if name == streaming else "lost some"
                        self.assert_incomplete(getattr(loop, name), cause)


class Causes(Case):
    def test_tags_that_are_dropped(self):
        loop = quiet(Loop(timeout=0.3, forward=[blocks.tag_gate(1)]))
        self.assertEqual(loop.transfer(b"data"), b"")
        self.assert_incomplete(loop.encoder, "keeps tags")
        self.assertGreater(loop.decoder.stats()["bad_bursts"], 0)

    @void_after_a_pause_of(0.1)
    def test_no_packetizer(self):
        for shortcut in (False, True):
            loop = Loop(timeout=0.3)
            loop.msg_disconnect(loop.packetizer, "out", loop.encoder, "feedback")
            if shortcut:
                loop.msg_connect(loop.decoder, "received", loop.encoder, "feedback")
            self.assertEqual(quiet(loop).transfer(b"data"), b"")
            self.assert_incomplete(loop.encoder, "feedback_packetizer")

    def test_a_forward_path_that_finishes(self):
        top, encoder = gr.top_block(), posterior.lookahead_encoder(SPARSE, timeout=0)
        top.connect(encoder, blocks.head(1, 1), blocks.null_sink(1))
        post(encoder, "pdus", pdu(b"lost"))
        run(quiet(top))
        self.assert_incomplete(encoder, "a block after the encoder has finished")
        self.assertEqual(encoder.stats()["dropped_pdus"], 1)

    @void_after_a_pause_of(0.25)
    def test_a_channel_far_worse_than_the_code(self):
        code, data = posterior.code(p=0.01, planner="sparse"), random_bytes(4000)
        loop = quiet(Loop(code, p=0.2, timeout=1))
        self.assertTrue(data.startswith(loop.transfer(data)))
        self.assert_incomplete(loop.encoder, r"p = 0\.[12].* code's p = 0\.01.*track_p")
        self.assertEqual(Loop(code, p=0.2, track_p=True).transfer(data), data)

    @unittest.skipUnless(CAN_LIMIT_MEMORY, "memory cannot be limited here")
    def test_no_memory(self):
        out = subprocess.check_output(
            [sys.executable, "-B", "-c", WITHOUT_MEMORY],
            cwd=Path(__file__).parent, text=True, timeout=TIMEOUT)
        self.assertRegex(out, r"\A(False .+\n){2}\Z")
        self.assertIn("out of memory", out)


class Gate(gr.sync_block):
    """Holds back every symbol after the first 100,000 until it is opened."""

    def __init__(self):
        super().__init__("gate", ["uint8"], ["uint8"])
        self.reached, self.opened = threading.Event(), threading.Event()

    def work(self, inputs, outputs):
        if self.nitems_read(0) > 100_000:
            self.reached.set()
            self.opened.wait(TIMEOUT)
        outputs[0][:] = inputs[0]
        return len(outputs[0])


class Aborts(Case):
    def test_either_end_tells_the_other(self):
        for name, other in ("encoder", "decoder"), ("decoder", "encoder"):
            loop = quiet(Loop(SPARSE, timeout=0))
            loop.connect(blocks.null_source(1), loop.encoder)
            loop.connect(loop.decoder, blocks.null_sink(1))
            self.start(loop)
            wait_until(lambda: loop.decoder.stats()["bytes"])
            getattr(loop, name).abort()
            finish(loop)
            self.assert_incomplete(getattr(loop, name), r"abort\(\) was called")
            self.assert_incomplete(getattr(loop, other), f"the {name} gave the link up")

    def test_the_close_waits_for_a_slow_transport(self):
        gate = Gate()
        loop = quiet(Loop(SPARSE, lanes=1024, timeout=0, forward=[gate]))
        for block in (loop.encoder, loop.channel):
            block.set_max_output_buffer(4096)
        loop.connect(blocks.null_source(1), loop.encoder)
        loop.connect(loop.decoder, blocks.null_sink(1))
        self.start(loop)
        wait_until(gate.reached.is_set)
        loop.encoder.abort()
        time.sleep(1)
        gate.opened.set()
        finish(loop)
        self.assert_incomplete(loop.decoder, "the encoder gave the link up")

    def test_after_the_end_it_changes_nothing(self):
        loop = Loop(SPARSE)
        self.assertEqual(loop.transfer(b"data"), b"data")
        for end in (loop.encoder, loop.decoder):
            end.abort()
            self.assertTrue(end.stats()["complete"])


class Logs(unittest.TestCase):
    def log_of(self, return_noise):
        return subprocess.check_output(
            [sys.executable, "-B", "-c", BETWEEN_STATIONS, str(return_noise)],
            stderr=subprocess.STDOUT, text=True, timeout=TIMEOUT)

    def test_a_link_that_mends_its_losses_logs_no_warning(self):
        log = self.log_of(0.1)
        self.assertRegex(log, r"complete: True, dropped: [1-9]")
        self.assertNotRegex(log, ":warning:|:error:")

    def test_a_failure_names_the_station_and_the_damaged_answers(self):
        self.assertRegex(self.log_of(1.4), "radio_sender :error: .*too damaged to read")


class NoFailure(Case):
    @void_after_a_pause_of(0.75)
    def test_a_sink_that_blocks_inside_work(self):
        def note(message):
            if is_busy(pdu_bytes(message)):
                busy.append(message)
            return [message]

        busy, data, (reader, writer) = [], random_bytes(300_000), os.pipe()
        loop = Loop(posterior.code(p=0.001), timeout=3, back=note).feed(data)
        loop.connect(loop.decoder, blocks.file_descriptor_sink(1, writer))
        loop.start()
        with open(reader, "rb") as pipe:
            wait_until(lambda: len(busy) > 10)  # two timeouts
            self.assertTrue(pipe.read(len(data)) == data)
        finish(loop)
        self.assertTrue(loop.encoder.stats()["complete"])

    def test_feedback_in_datagrams_of_1500_bytes(self):
        def cut(message):
            packet = pdu_bytes(message)
            pieces = range(0, len(packet), 1500)
            return [pdu(packet[start:start + 1500]) for start in pieces]

        def drop(message):
            return [message] if len(pdu_bytes(message)) <= 1500 else []

        data = random_bytes(20_000)
        for soft_bits, network in ((1, cut), (3, drop)):
            with self.subTest(soft_bits=soft_bits):
                code = posterior.code(planner="sparse", soft_bits=soft_bits)
                loop = quiet(Loop(code, lanes=1024, groups=2, back=network))
                self.assertEqual(loop.transfer(data), data)
                sent = loop.encoder.stats()
                self.assertTrue(sent["complete"] and sent["retries"])
                self.assertGreater(sent["rate"], 0.6 * code.capacity)


if __name__ == "__main__":
    unittest.main()
