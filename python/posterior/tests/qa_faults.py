# SPDX-License-Identifier: GPL-3.0-or-later

"""The blocks under bad arguments, damaged bursts and a bad return path."""

import itertools
import math
import random
import time

import pmt
from gnuradio import gr, gr_unittest, posterior
from testing.host import void_after_a_pause_of
from testing.loop import Loop, finish, pdu, pdu_bytes, random_bytes, run, wait_until


def only_first(count):
    """A return path that dies after `count` packets."""
    numbers = itertools.count()
    return lambda message: [message] if next(numbers) < count else []


class Clog(gr.sync_block):
    """Passes the hello and then takes nothing more."""

    def __init__(self):
        super().__init__("clog", ["uint8"], ["uint8"])

    def work(self, inputs, outputs):
        if self.nitems_read(0) == 0:
            outputs[0][0] = inputs[0][0]
            return 1
        time.sleep(0.01)
        return 0


class BadModem(gr.basic_block):
    """Loses, repeats, cuts and mislabels bursts, and puts stray items between them."""

    def __init__(self):
        super().__init__("bad modem", ["uint8"], ["uint8"])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.random = random.Random(1)

    def forecast(self, noutput_items, ninputs):
        return [1]

    def general_work(self, inputs, outputs):
        tags = self.get_tags_in_window(0, 0, 1)
        tags = {pmt.symbol_to_string(tag.key): tag.value for tag in tags}
        length = pmt.to_long(tags["packet_len"])
        if len(inputs[0]) < length or len(outputs[0]) < 2 * length + 3:
            return 0
        symbols = list(inputs[0][:length])
        self.consume(0, length)

        bursts = self.random.choice(
            [[(tags, symbols)]] * 12 + [
                [],
                [(tags, symbols)] * 2,
                [(tags, symbols + [1, 1, 1])],
                [(tags, symbols[:length // 2 + 1])],
                [(tags, [7] * length)],
                [({**tags, "packet_len": pmt.from_long(1 << 40)}, symbols)],
                [({**tags, "packet_len": pmt.intern("long")}, symbols)],
                [({**tags, "header": pmt.PMT_T}, symbols)],
                [({"header": tags["header"]}, symbols)],
            ])
        written = 0
        for labels, items in bursts:
            for key, value in labels.items():
                self.add_item_tag(
                    0, self.nitems_written(0) + written, pmt.intern(key), value)
            outputs[0][written:written + len(items)] = items
            written += len(items)
        return written


class qa_faults(gr_unittest.TestCase):
    def test_bad_arguments_are_named(self):
        code = posterior.code()
        shared = {"timeout": (-1, math.nan, math.inf), "address": (-1, 65536),
                  "threads": (0, 65)}
        own = {"lanes": (0, 4097, 1 << 70), "groups": (0, 17),
               "max_burst": (1023, 1 << 21)}
        for make, cases in ((posterior.lookahead_encoder, {**shared, **own}),
                            (posterior.posterior_decoder, shared)):
            for name, values in cases.items():
                for value in values:
                    self.assertRaisesRegex(ValueError, name, make, code, **{name: value})
            self.assertRaisesRegex(TypeError, "posterior.code", make, None)
        self.assertRaisesRegex(ValueError, r"lanes \* groups = 20480",
                               posterior.lookahead_encoder, code, lanes=4096, groups=5)

    def test_damaged_bursts(self):
        data = random_bytes(1500)
        loop = Loop(lanes=32, groups=2, timeout=0, forward=[BadModem()])
        self.assertEqual(loop.transfer(data), data)
        self.assertTrue(loop.decoder.stats()["complete"])
        self.assertGreater(loop.decoder.stats()["bad_bursts"], 10)

    def test_a_bad_return_path(self):
        generator, held = random.Random(1), []

        def mistreat(message):
            held.append(message)
            damaged = bytearray(pdu_bytes(message))
            damaged[generator.randrange(len(damaged))] ^= 0x10
            return generator.choice([[message]] * 6 + [
                [], [message] * 2, [pdu(damaged)], [generator.choice(held), message]])

        data = random_bytes(3000)
        loop = Loop(lanes=32, groups=3, timeout=0, back=mistreat)
        self.assertEqual(loop.transfer(data), data)
        self.assertGreater(loop.encoder.stats()["bad_packets"], 0)
        self.assertGreater(loop.decoder.stats()["repeats"], 0)

    @void_after_a_pause_of(0.1)
    def test_a_return_path_that_dies(self):
        data = random_bytes(10_000)
        loop = Loop(lanes=8, timeout=0.5, back=only_first(100))
        arrived = loop.transfer(data)
        self.assertTrue(0 < len(arrived) < len(data) and data.startswith(arrived))
        self.assertIn("no feedback for 0.5 s", loop.encoder.stats()["failure"])
        self.assertFalse(loop.decoder.stats()["complete"])
        self.assertNotEqual(loop.decoder.stats()["failure"], "")

    @void_after_a_pause_of(0.05)
    def test_a_decoder_notices_silence_without_input(self):
        for output in (Loop.to_stream, Loop.to_pdus):
            decoder = posterior.posterior_decoder(posterior.code(), timeout=0.2)
            loop = output(Loop(decoder=decoder, timeout=0, back=only_first(5)))
            loop.feed(random_bytes(100)).start()
            try:
                wait_until(lambda: "dead link" in decoder.stats()["failure"])
            finally:
                loop.stop()
                finish(loop)

    @void_after_a_pause_of(0.1)
    def test_a_forward_path_that_stops_taking_symbols(self):
        loop = Loop(posterior.code(p=0.001), lanes=4096, max_burst=1 << 20, timeout=0.5,
                    forward=[Clog()])
        loop.feed(random_bytes(100_000)).to_stream().start()
        try:
            wait_until(lambda: "no feedback" in loop.encoder.stats()["failure"])
        finally:
            loop.stop()
            finish(loop)

    @void_after_a_pause_of(0.1)
    def test_a_useless_channel(self):
        loop = Loop(posterior.code(k=64), p=0.5, lanes=16, timeout=0.5, track_p=True)
        self.assertEqual(loop.transfer(random_bytes(10_000)), b"")
        self.assertIn("too noisy", loop.encoder.stats()["failure"])

    def test_different_codes(self):
        decoder = posterior.posterior_decoder(posterior.code(k=64))
        loop = Loop(decoder=decoder, timeout=0)
        self.assertEqual(loop.transfer(b"data"), b"")
        self.assertRegex(loop.encoder.stats()["failure"], "differs.*k=96")
        self.assertRegex(loop.decoder.stats()["failure"], "differs.*k=64")

    def test_pdus_end_on_a_dead_link(self):
        loop = Loop(timeout=0.2, address=5).to_pdus()
        run(loop.post_pdus([b"one", b"two"]))
        stats = loop.encoder.stats()
        self.assertIn("no decoder answered", stats["failure"])
        self.assertEqual((stats["complete"], stats["dropped_pdus"]), (False, 2))


if __name__ == "__main__":
    gr_unittest.run(qa_faults)
