# SPDX-License-Identifier: GPL-3.0-or-later

"""A decoder's view of its posterior at sizes beyond brute force, and codes as values.

lib/code/tests/qa_brute_force.cc compares short messages with a plain Bayes filter.
"""

import copy
import math
import pathlib
import pickle
import unittest
from fractions import Fraction

import numpy as np
from gnuradio import posterior

STORED = pathlib.Path(__file__).parent / "releases/1.0.0/stored/code.pickle"


def masses(decoder):
    return [float(Fraction(each) * count) for each, count in decoder.classes]


class Classes(unittest.TestCase):
    def test_all_messages_are_alike_at_the_start(self):
        for k in (1, 64, 1024):
            decoder = posterior.code(k).decoder()
            self.assertEqual(decoder.classes, [(2.0**-k, 2**k)])
            self.assertEqual(decoder.entropy, k)

    def test_the_first_block_leaves_the_binomial_distribution(self):
        p = Fraction(11, 100)
        for k in (3, 63, 96, 128, 1024):
            decoder = posterior.code(k, float(p), 1e-12).decoder()
            decoder.receive([0] * k)
            for errors, (probability, count) in enumerate(decoder.classes):
                self.assertEqual(count, math.comb(k, errors))
                exact = float(p**errors * (1 - p) ** (k - errors))
                self.assertAlmostEqual(probability, exact, delta=1e-11 * exact)
            per_bit = -p * math.log2(p) - (1 - p) * math.log2(1 - p)
            self.assertAlmostEqual(decoder.entropy, k * per_bit, delta=1e-9)

    def test_bits_that_have_not_arrived_count_as_candidates(self):
        decoder = posterior.code(1024, 0.25, source_rate=0.5).decoder()
        decoder.receive([1])
        self.assertEqual([count for _, count in decoder.classes], [2**1023] * 2)
        np.testing.assert_allclose(masses(decoder), [0.75, 0.25])
        self.assertAlmostEqual(decoder.entropy, 1025 - 0.75 * math.log2(3))

    def test_every_round_is_a_distribution_with_the_confidence_on_top(self):
        noise = np.random.default_rng(1)
        for settings in ({}, {"soft_bits": 3}, {"source_rate": 0.6}):
            code = posterior.code(150, planner="sparse", **settings)
            encoder, decoder = code.encoder(noise.integers(0, 2, 150)), code.decoder()
            while not decoder.done:
                signs = 2.0 * encoder.next_block() - 1
                heard = code.quantise(noise.normal(3 * signs, math.sqrt(6)))
                decoder.receive(heard)
                encoder.feedback(heard)
                each = [probability for probability, _ in decoder.classes]
                self.assertEqual(each, sorted(set(each), reverse=True))
                self.assertAlmostEqual(each[0] / decoder.confidence, 1, delta=1e-11)
                missing = 1 - sum(masses(decoder))
                self.assertTrue(-1e-11 < missing < code.epsilon / 64, missing)
                entropy = -np.dot(masses(decoder), np.log2(each))
                self.assertAlmostEqual(decoder.entropy, entropy, delta=1e-9)
            self.assertEqual(decoder.classes[0][1], 1)

    def test_a_block_that_says_nothing_leaves_every_candidate(self):
        code = posterior.code(1024, planner="sed", soft_bits=3)
        self.assertEqual(code.reliabilities[0], 0)
        decoder = code.decoder()
        decoder.receive([0] * 1024)
        self.assertEqual([count for _, count in decoder.classes], [2**1024])
        self.assertAlmostEqual(decoder.entropy, 1024, delta=0.01)


class Values(unittest.TestCase):
    def test_codes_compare_hash_and_pickle_by_their_arguments(self):
        plain = {"k": 8, "planner": "sparse"}
        changes = dict(k=9, p=0.1, epsilon=0.1, planner="sed", max_block=3)
        changes.update(round_cost=5, source_rate=0.5, soft_bits=2)
        arguments = [plain, *({**plain, name: value} for name, value in changes.items())]
        codes = {posterior.code(**each): each for each in arguments}
        self.assertEqual(len(codes), len(arguments))
        for code, each in codes.items():
            self.assertEqual(sum(code != other for other in codes), len(codes) - 1)
            twins = [posterior.code(**each), copy.deepcopy(code)]
            for protocol in range(pickle.HIGHEST_PROTOCOL + 1):
                twins.append(pickle.loads(pickle.dumps(code, protocol)))
            for twin in twins:
                self.assertIs(codes[twin], each)

    def test_the_type_of_an_argument_makes_no_difference(self):
        self.assertIn(posterior.code(96.0, round_cost=-0.0), {posterior.code()})

    def test_a_code_equals_nothing_else(self):
        for other in (None, 96, repr(posterior.code())):
            self.assertFalse(posterior.code() == other)
            self.assertTrue(posterior.code() != other)

    def test_a_pickle_of_release_1_0(self):
        stored = pickle.loads(STORED.read_bytes())
        self.assertIn(stored, {posterior.code(k=96, p=0.05, planner="sparse")})


if __name__ == "__main__":
    unittest.main()
