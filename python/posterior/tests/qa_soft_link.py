# SPDX-License-Identifier: GPL-3.0-or-later

"""Soft decisions from Python: the code, the blocks and the command."""

import json
import math
import pickle
import unittest

import numpy as np
import pmt
from gnuradio import blocks, gr, posterior
from testing.command import CommandTest
from testing.loop import Loop, pdu_bytes, post, random_bytes, run, stored, wait_until


def soft_code(soft_bits, k=96):
    return posterior.code(k, 0.104, planner="sparse", soft_bits=soft_bits)


class Spoil(gr.sync_block):
    """Multiplies the LLRs by these factors in turn."""

    def __init__(self, factors):
        super().__init__("spoil", [np.float32], [np.float32])
        self.factors = np.float32(factors)

    def work(self, inputs, outputs):
        places = self.nitems_read(0) + np.arange(len(outputs[0]))
        outputs[0][:] = inputs[0] * self.factors.take(places, mode="wrap")
        return len(places)


class Code(unittest.TestCase):
    def test_a_message_crosses(self):
        random, code = np.random.default_rng(1), soft_code(3)
        bits = random.integers(2, size=96)
        encoder, decoder = code.encoder(bits), code.decoder()
        while not decoder.done:
            signs = 2.0 * encoder.next_block() - 1
            heard = code.quantise(random.normal(3.18 * signs, math.sqrt(2 * 3.18)))
            decoder.receive(heard)
            encoder.feedback(list(heard))
        self.assertTrue(encoder.correct and (decoder.message == bits).all())

    def test_quantise_takes_any_real_numbers(self):
        llrs = [math.nan, 0.1, -1, 2, -1e300, math.inf]
        for given in (llrs, tuple(llrs), np.array(llrs)):
            heard = soft_code(3).quantise(given)
            self.assertEqual((heard.dtype, list(heard)), (np.uint8, [0, 1, 2, 5, 6, 7]))
        self.assertEqual(list(posterior.code().quantise(np.array([-3, 3]))), [0, 1])
        self.assertEqual(len(soft_code(2).quantise([])), 0)

    def test_bad_arguments_are_named(self):
        code = soft_code(2, k=2)
        for error, text, call, value in (
            (TypeError, "llrs must be a sequence of real", code.quantise, 1.5),
            (TypeError, r"llrs\[1\] must be a real", code.quantise, [0, "1"]),
            (TypeError, "not an array of complex", code.quantise, np.ones(2, complex)),
            (ValueError, "llrs must have one dimension", code.quantise, np.ones((2, 2))),
            (ValueError, r"\[1\] must be 0 to 3, not 4", code.decoder().receive, [3, 4]),
            (ValueError, "0 to 3, not 1.5", code.decoder().receive, np.array([1.5, 0])),
            (ValueError, "0 or 1, not 2", code.encoder, [2, 0]),
            (ValueError, "soft_bits must be an integer from 1 to 3", soft_code, 4),
        ):
            self.assertRaisesRegex(error, text, call, value)
        self.assertRaisesRegex(ValueError, "hard decisions", posterior.code, soft_bits=2)

    def test_a_copy_is_as_soft(self):
        code = soft_code(3)
        for copy in (pickle.loads(pickle.dumps(code)), eval(f"posterior.{code}")):
            self.assertEqual(copy.reliabilities, code.reliabilities)


class Blocks(unittest.TestCase):
    def test_feedback_is_the_cells_plane_by_plane(self):
        for soft_bits in (2, 3):
            code, data = soft_code(soft_bits), random_bytes(3000)
            loop, tap = Loop(code), blocks.vector_sink_f()
            loop.connect(loop.channel, tap)
            answers = loop.record(loop.packetizer, "out")
            self.assertEqual(loop.transfer(data), data)

            heard = code.quantise(tap.data())
            lengths = [t for t in tap.tags() if str(t.key) == "packet_len"]
            # The first is the hello, and the last three have no blocks.
            for tag, answer in zip(lengths[1:-3], stored(answers)[1:]):
                cells = heard[tag.offset:tag.offset + pmt.to_long(tag.value)]
                planes = [np.packbits(cells >> i & 1) for i in range(soft_bits)]
                expected = b"".join(map(bytes, planes))
                self.assertEqual(pdu_bytes(answer)[-4 - len(expected):-4], expected)
                self.assertLessEqual(len(pdu_bytes(answer)), len(expected) + 17)
                self.assertEqual(pmt.to_python(pmt.car(answer)), {"soft_bits": soft_bits})
            self.assertGreater(len(lengths), 10)

    def test_llrs_that_are_no_numbers_do_no_harm(self):
        for soft_bits in (2, 3):
            spoil = Spoil(40 * [1] + [math.nan, math.inf, 0, 1e-42, 1e30])
            loop = Loop(soft_code(soft_bits), forward=[spoil], threads=2, track_p=True)
            self.assertEqual(loop.transfer(random_bytes(5000)), random_bytes(5000))

    def test_llrs_of_size_1_do_not_kill_a_clean_link(self):
        shrink = Spoil([1 / 40])
        loop = Loop(soft_code(3), p=4e-6, forward=[shrink], track_p=True)
        self.assertEqual(loop.transfer(random_bytes(5000)), random_bytes(5000))

    def test_ends_with_other_soft_bits_refuse_each_other(self):
        loop = Loop(soft_code(2), decoder=posterior.posterior_decoder(soft_code(3)))
        loop.set_log_level("off")
        run(loop.feed(b"x").to_stream())
        self.assertRegex(loop.encoder.stats()["failure"], "code differs.*soft_bits=2")
        self.assertRegex(loop.decoder.stats()["failure"], "code differs.*soft_bits=3")

    def test_the_packetizer_drops_cells_that_do_not_fit(self):
        top, packetizer = gr.top_block(), posterior.feedback_packetizer()
        top.msg_connect(packetizer, "out", blocks.message_debug(), "store")
        top.set_log_level("off")
        fields = dict.fromkeys(("kind", "group", "attempt", "link", "sequence"), 0)
        for soft_bits, cell in ((2, 4), (0, 0), (4, 0), (-1, 1), ("3", 1), (3, 7)):
            metadata = pmt.to_pmt({**fields, "soft_bits": soft_bits})
            post(packetizer, "in", pmt.cons(metadata, pmt.init_u8vector(1, [cell])))
        top.start()
        wait_until(lambda: sum(packetizer.stats().values()) == 6)
        top.stop()
        top.wait()
        self.assertEqual(packetizer.stats(), {"packets": 1, "dropped_pdus": 5})


class Command(CommandTest):
    def transfer(self, size, *options):
        data = random_bytes(size)
        (self.dir / "in").write_bytes(data)
        command = ("gr_posterior", "transfer", "in", "out", "--json", *map(str, options))
        result = json.loads(self.execute(*command)[0])
        self.assertEqual((self.dir / "out").read_bytes(), data)
        return result

    def test_gaussian_noise(self):
        # The capacities of 1, 2 and 3 bits are 0.519, 0.611 and 0.631.
        for soft_bits, low, high in ((1, 0.49, 0.519), (2, 0.57, 0.611), (3, 0.6, 0.631)):
            result = self.transfer(
                30000, "--channel=awgn", "--esn0=-1", "--soft-bits", soft_bits
            )
            self.assertTrue(low < result["rate"] < high, result)
            self.assertAlmostEqual(result["capacity"], 0.519, delta=5e-4)
            self.assertAlmostEqual(result["soft_capacity"], 0.643, delta=5e-4)

    def test_a_code_for_another_channel_follows_it(self):
        result = self.transfer(30000, "--soft-bits=3", "-p0.001", "--esn0=-1")
        self.assertGreater(result["rate"], 0.55)
        result = self.transfer(3000, "--soft-bits=2", "--esn0=60")
        self.assertGreater(result["rate"], 0.99)

    def test_the_radio_beats_a_turbo_code(self):
        for soft_bits, least in ((2, 0.54), (3, 0.56)):
            radio = "--channel=radio", "--esn0=-1", "--cfo=0.04"
            result = self.transfer(2**18, *radio, "--soft-bits", soft_bits)
            print(result)
            self.assertGreaterEqual(2**21 / result["symbols"], least)
            self.assertLess(result["feedback_symbols"], 2 * result["symbols"])
            self.assertAlmostEqual(
                result["feedback_airtime"],
                result["feedback_symbols"] / result["symbols"] / 2,
            )
            self.assertAlmostEqual(result["feedback_power"], 13.01, places=2)

    def test_bad_options(self):
        for words, *options in (
            ("needs --channel radio or awgn", "--channel=bsc", "--soft-bits=2"),
            ("hard decisions alone", "--planner=lookahead", "--soft-bits=2"),
            ("from 1 to 3", "--soft-bits=4"),
            ("--cfo needs --channel radio", "--channel=awgn", "--cfo=0"),
            ("follows from --esn0 -20", "--channel=awgn", "--esn0=-20"),
            ("follows from --esn0 -20", "--channel=awgn", "--esn0=-20", "-p0.01"),
        ):
            self.assert_refused(2, [words], "transfer", "in", "out", *options)


if __name__ == "__main__":
    unittest.main()
