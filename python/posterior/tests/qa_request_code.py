# SPDX-License-Identifier: GPL-3.0-or-later

"""The planner request, from one message to the command. lib/ tests its mathematics."""

import json
import math
import sys
import unittest

import numpy as np
from gnuradio import blocks, digital, gr, posterior
from gnuradio.posterior._bpsk import crossover_at
from gnuradio.posterior.posterior_python import _doubts
from testing.command import CommandTest
from testing.loop import Loop, random_bytes, run
from testing.memory import CAN_LIMIT_MEMORY
from testing.stations import Link, PduLink

P = crossover_at(-1)
PACKETS = [random_bytes(size, size) for size in (0, 1, 11, 12, 13, 300)]


def request_code(k=96, p=P, **options):
    return posterior.code(k, p, planner="request", **options)


class Message(unittest.TestCase):
    def setUp(self):
        self.code = request_code()
        self.bits = np.random.default_rng(1).integers(2, size=96)
        self.encoder = self.code.encoder(self.bits)
        self.signs = 2.0 * self.encoder.next_block() - 1

    def decoder_after(self, llrs):
        decoder = self.code.decoder()
        decoder.receive_llrs(llrs)
        return decoder

    def test_only_the_encoder_knows_the_end(self):
        decoder = self.decoder_after(10 * self.signs)
        self.assertEqual(decoder.answer.dtype, np.uint8)
        self.assertLess(len(decoder.answer), len(self.signs) / 4)
        self.encoder.feedback(decoder.answer)
        self.assertTrue(self.encoder.done and self.encoder.correct)
        self.assertFalse(decoder.done)
        np.testing.assert_array_equal(decoder.message, self.bits)
        self.assertRaisesRegex(RuntimeError, "request", lambda: decoder.classes)

    def test_the_hash_of_another_message_is_refused(self):
        other = self.code.encoder(1 - self.bits)
        decoder = self.decoder_after(10 * self.signs)
        other.feedback(decoder.answer)
        self.assertFalse(other.done)
        self.assertEqual(len(other.next_block()), decoder.block_length)

    def test_llrs_are_limited_and_nan_is_zero(self):
        def state(sure, unknown):
            llrs = sure * self.signs
            llrs[::3] = unknown
            llrs[1::15] *= -1
            decoder = self.decoder_after(llrs)
            return decoder.entropy, decoder.answer.tolist()

        self.assertEqual(state(math.inf, math.nan), state(20, 0))
        self.assertNotEqual(state(10, 0), state(20, 0))

    def test_hard_decisions_have_the_llrs_of_the_crossover(self):
        hard = self.code.decoder()
        hard.receive(self.signs > 0)
        soft = self.decoder_after(math.log((1 - P) / P) * self.signs)
        self.assertAlmostEqual(hard.entropy, soft.entropy, places=4)

    def test_the_doubt_follows_the_llrs(self):
        llrs = 5 * self.signs
        clear = _doubts(self.decoder_after(llrs))
        self.assertLess(max(clear), 0.01)
        self.assertGreater(min(_doubts(self.decoder_after(0 * llrs))[8:-8]), 0.5)
        self.assertRaisesRegex(ValueError, "request", _doubts, posterior.code().decoder())

    def test_bad_input_is_named_and_changes_nothing(self):
        decoder = self.code.decoder()
        with self.assertRaisesRegex(ValueError, rf"\b{len(self.signs)}\b"):
            decoder.receive_llrs(self.signs[1:])
        self.assertRaisesRegex(TypeError, "llrs", decoder.receive_llrs, None)
        decoder.receive_llrs(10 * self.signs)
        for answer in (decoder.answer[:-1], [*decoder.answer, 0], 2 * decoder.answer):
            self.assertRaises(ValueError, self.encoder.feedback, answer)
        self.encoder.feedback(decoder.answer)
        self.assertTrue(self.encoder.done)

    def test_arguments_that_do_not_apply_are_refused(self):
        for name in ("soft_bits", "max_block", "source_rate"):
            with self.assertRaisesRegex(ValueError, f"cannot take {name} = 2: it"):
                request_code(**{name: 2})


class Blocks(unittest.TestCase):
    def test_a_stream_is_exact_although_short_hashes_collide(self):
        data = random_bytes(5000)
        loop = Loop(request_code(epsilon=0.25), groups=2, threads=2)
        self.assertEqual(loop.transfer(data), data)
        self.assertGreater(loop.encoder.stats()["errors"], 0)

    def test_refused_hashes_are_not_errors(self):
        loop = Loop(request_code(epsilon=1e-12))
        loop.transfer(random_bytes(5000))
        self.assertEqual(loop.encoder.stats()["errors"], 0)

    def test_pdus_keep_their_boundaries(self):
        loop = Loop(request_code())
        run(loop.to_pdus().post_pdus(PACKETS))
        self.assertEqual(loop.pdus(), PACKETS)

    def test_the_sender_learns_the_noise_from_the_answers(self):
        data = random_bytes(10_000)
        loop = Loop(request_code(p=0.01), p=P, track_p=True)
        self.assertEqual(loop.transfer(data), data)
        # Four standard errors of a crossover counted over 8192 symbols.
        self.assertAlmostEqual(loop.encoder.stats()["p"], P, delta=0.014)

    def test_llrs_over_a_framer_and_a_deframer(self):
        pipe = (
            posterior.burst_framer(),
            blocks.tag_gate(1, False),
            posterior.awgn(-1),
            posterior.burst_deframer(soft=True),
        )
        loop, data = Loop(request_code()), random_bytes(2000)
        loop.disconnect(loop.encoder, loop.channel, loop.decoder)
        loop.connect(loop.encoder, *pipe, loop.decoder)
        self.assertEqual(loop.transfer(data), data)

    def test_llrs_that_are_sure_and_wrong_cost_no_byte(self):
        sure = digital.chunks_to_symbols_bf([-math.inf, math.inf])
        loop, data = Loop(request_code()), random_bytes(2000)
        loop.disconnect(loop.encoder, loop.channel, loop.decoder)
        loop.connect(loop.encoder, posterior.bsc(0.02), sure, loop.decoder)
        self.assertEqual(loop.transfer(data), data)

    def test_the_decoder_takes_floats(self):
        signature = posterior.posterior_decoder(request_code()).input_signature()
        self.assertEqual(signature.sizeof_stream_item(0), gr.sizeof_float)


class Stations(unittest.TestCase):
    def test_a_stream_with_little_feedback(self):
        data = random_bytes(20_000)
        link = Link(code=request_code(), esn0=-1, cfo=0.04)
        self.assertEqual(link.transfer(data), data)
        back = link.receiver.stats()["air_symbols"]
        self.assertLess(back, 0.7 * link.forward_symbols())

    def test_pdus(self):
        link = PduLink(code=request_code(), esn0=2, feedback="pdus")
        with link.running():
            link.deliver(PACKETS[1:])
            link.deliver([b"alone"])
        self.assertEqual(link.pdus(), link.offered)


class Simulate(CommandTest):
    def test_a_table_says_when_its_rows_had_different_channels(self):
        sweep = "gr_posterior", "simulate", "-k8", "-p0.11", "--messages=10"
        for options, differ in (
            (["--planner=sed,request"], True),
            (["--planner=sed,request", "--soft-bits=3"], False),
        ):
            _, said = self.execute(*sweep, *options)
            self.assertEqual("only its hard decisions" in str(said), differ)


class Transfer(CommandTest):
    COMMAND = "gr_posterior", "transfer", "in", "out", "--planner", "request"

    #: Runs a command, and prints the most memory that it has held, in KiB.
    MEASURE = (
        "import resource, subprocess, sys; "
        "subprocess.run(sys.argv[1:], check=True, timeout=100); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )

    def output(self, size, options, before=()):
        data = random_bytes(size)
        (self.dir / "in").write_bytes(data)
        out, _ = self.execute(*before, *self.COMMAND, *options.split())
        self.assertTrue((self.dir / "out").read_bytes() == data, "the copy differs")
        return out.decode()

    def transfer(self, size, options):
        return json.loads(self.output(size, options + " --json"))

    def test_a_megabyte_in_gaussian_noise(self):
        result = self.transfer(2**20, "--channel awgn --esn0 -1")
        self.assertTrue(0.595 <= result["rate"] < result["soft_capacity"], result)
        self.assertLessEqual(result["feedback_bits"], 0.45 * result["symbols"])

    @unittest.skipUnless(CAN_LIMIT_MEMORY, "this needs Linux, and no sanitizer")
    def test_memory_does_not_grow_with_the_file(self):
        measure, clear = (sys.executable, "-c", self.MEASURE), "--channel awgn --esn0 10"
        small, large = (
            int(self.output(size, clear, measure).split()[-1]) for size in (2**18, 2**21)
        )
        self.assertLess(large - small, 1024)  # 1792 KiB more have passed through

    def test_a_bsc(self):
        result = self.transfer(120_000, "-p 0.11")
        self.assertEqual(result["soft_capacity"], result["capacity"])
        # A message may take 211 symbols on average, with a deviation of about 30.
        most = 211 + 4 * 30 / math.sqrt(result["messages"])
        self.assertTrue(96 / most < result["rate"] < result["capacity"], result)

    def test_the_summary_names_the_channels_capacity(self):
        gaussian = self.output(3000, "--channel awgn --esn0 -1")
        self.assertIn("of the soft capacity of 0.6430", gaussian)
        self.assertRegex(gaussian, r"feedback +[\d,]+ bits \(0\.[34]\d a forward symbol")
        self.assertIn("of the capacity of 0.5001", self.output(0, "-p 0.11"))

    def test_the_radio(self):
        result = self.transfer(2**17, "--channel radio --esn0 -1 --cfo 0.04")
        self.assertGreater(result["rate"], result["capacity"], "hard decisions have that")
        self.assertLess(result["feedback_airtime"], 0.3)

    def test_a_weak_return_link_gets_advice(self):
        (self.dir / "in").write_bytes(b"x")
        command = *self.COMMAND[:4], "--channel=radio", "--feedback-esn0=-20"
        for planner, advised in (("sparse", True), ("request", False)):
            _, err = self.execute(*command, "--planner", planner, status=1)
            self.assertIn(b"the feedback Es/N0 is -20 dB", err)
            self.assertEqual(b"--planner request" in err, advised)

    def test_soft_bits_are_refused_with_the_reason(self):
        for channel in ("bsc", "awgn"):
            options = "--soft-bits=3", "--channel", channel
            self.assert_refused(2, ["LLRs as they are"], *self.COMMAND[1:], *options)


if __name__ == "__main__":
    unittest.main()
