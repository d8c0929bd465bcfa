# SPDX-License-Identifier: GPL-3.0-or-later

"""The Python face of the code. Its mathematics is tested in lib/code."""

import ast
import gc
import math
import pickle
import unittest
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import numpy as np
from gnuradio import posterior

BITS = [1, 0, 0, 1, 1, 1, 0, 1]


def finish(encoder, decoder, p, seed):
    """Run one message to its end; return the blocks that were sent."""
    random = np.random.default_rng(seed)
    blocks = []
    while not encoder.done:
        sent = encoder.next_block()
        decoder.receive(sent ^ (random.random(decoder.block_length) < p))
        encoder.feedback(decoder.answer)
        blocks.append(sent.tolist())
    return blocks


class Messages(unittest.TestCase):
    def test_every_planner_delivers(self):
        random = np.random.default_rng(1)
        for planner in posterior.code.planners():
            for k in (1, 63, 64, 65, 129):
                with self.subTest(planner=planner, k=k):
                    code = posterior.code(k, 0.11, 1e-9, planner)
                    bits = random.integers(0, 2, k)
                    encoder, decoder = code.encoder(bits), code.decoder()
                    finish(encoder, decoder, code.p, seed=k)
                    np.testing.assert_array_equal(decoder.message, bits)
                    self.assertEqual(decoder.message.dtype, np.uint8)
                    self.assertTrue(encoder.done and encoder.correct)
                    self.assertEqual(decoder.done, planner != "request")
                    if decoder.done:
                        self.assertGreaterEqual(decoder.confidence, 1 - 1e-9)
                        self.assertEqual(decoder.block_length, 0)

    def test_an_echo_quantises_llrs_and_answers_with_the_result(self):
        llrs = np.linspace(-6, 6, 8)
        for soft_bits in (1, 2, 3):
            code = posterior.code(8, planner="sparse", soft_bits=soft_bits)
            one, other = code.decoder(), code.decoder()
            one.receive_llrs(llrs)
            other.receive(code.quantise(llrs))
            np.testing.assert_array_equal(one.answer, code.quantise(llrs))
            self.assertEqual(one.classes, other.classes)

    def test_first_block_is_the_message(self):
        code = posterior.code(k=8, p=0.2)
        encoder, decoder = code.encoder(BITS), code.decoder()
        self.assertEqual(encoder.next_block().dtype, np.uint8)
        encoder.next_block()[:] = 0  # a copy, and no side effect
        self.assertEqual(encoder.next_block().tolist(), BITS)
        decoder.receive(BITS)
        self.assertAlmostEqual(decoder.confidence, 0.8**8)

    def test_ends_outlive_their_code(self):
        encoder = posterior.code(k=8, epsilon=1e-9).encoder(BITS)
        decoder = posterior.code(k=8, epsilon=1e-9).decoder()
        gc.collect()
        finish(encoder, decoder, 0.11, seed=1)
        self.assertEqual(decoder.message.tolist(), BITS)

    def test_threads_share_a_code(self):
        code = posterior.code(k=8)

        def transcript(seed):
            return finish(code.encoder(BITS), code.decoder(), code.p, seed)

        with ThreadPoolExecutor(4) as pool:
            together = list(pool.map(transcript, range(100)))
        self.assertEqual(together, [transcript(seed) for seed in range(100)])

    def test_calls_out_of_turn(self):
        code = posterior.code(k=8)
        encoder, decoder = code.encoder(BITS), code.decoder()
        with self.assertRaises(RuntimeError):
            decoder.message
        finish(encoder, decoder, code.p, seed=1)
        self.assertRaises(RuntimeError, encoder.next_block)
        self.assertRaises(RuntimeError, encoder.feedback, [0])
        self.assertRaises(RuntimeError, decoder.receive, [0])


class Arguments(unittest.TestCase):
    @staticmethod
    def values(code):
        return code.k, code.p, code.epsilon, code.planner, code.max_block

    def test_defaults(self):
        self.assertEqual(self.values(posterior.code()), (96, 0.11, 1e-3, "lookahead", 0))

    def test_copies_are_equal(self):
        values = (17, 0.123456789, 1e-7, "sead", 5)
        code = posterior.code(*values)
        self.assertEqual(self.values(pickle.loads(pickle.dumps(code))), values)
        self.assertEqual(self.values(eval(repr(code), vars(posterior))), values)

    def test_immutable(self):
        with self.assertRaises(AttributeError):
            posterior.code().k = 8

    def test_any_real_type(self):
        for k in (np.uint8(16), np.int64(16), 16.0, np.float32(16)):
            self.assertEqual(posterior.code(k=k).k, 16)
        for p in (np.float32(0.25), Fraction(1, 4)):
            self.assertEqual(posterior.code(p=p).p, 0.25)

    def test_bad_values(self):
        everywhere = [-1, math.nan, math.inf, -math.inf, 2**32 + 8, 2**64 + 8, 10**400]
        for name, values in {
            "k": [0, 1025, 8.5, np.uint64(2**63 + 8), *everywhere],
            "p": [0, 9e-7, 0.46, *everywhere],
            "epsilon": [0, 9e-16, 0.26, *everywhere],
            "max_block": [0.5, *everywhere],
            "planner": ["", "Lookahead", "lookahead\0"],
        }.items():
            for value in values:
                with self.subTest(name=name, value=value):
                    with self.assertRaisesRegex(ValueError, rf"\b{name}\b"):
                        posterior.code(**{name: value})

    def test_error_gives_value_and_range(self):
        with self.assertRaisesRegex(ValueError, "k .* 1 to 1024, not 4294967304"):
            posterior.code(k=2**32 + 8)

    def test_bad_types(self):
        for name in ("k", "p", "epsilon", "planner", "max_block"):
            for value in (None, True, [8], 8j, 8 if name == "planner" else "8"):
                with self.subTest(name=name, value=value):
                    with self.assertRaisesRegex(TypeError, f"^{name} must be"):
                        posterior.code(**{name: value})


class Bits(unittest.TestCase):
    code = posterior.code(k=8)

    def assert_refused(self, error, pattern, bits):
        """Check every call that takes bits, and that the refusal changes nothing."""
        encoder, decoder = self.code.encoder(BITS), self.code.decoder()
        for call in (self.code.encoder, encoder.feedback, decoder.receive):
            with self.subTest(call=call.__name__, bits=bits):
                self.assertRaisesRegex(error, pattern, call, bits)
        self.assertEqual(
            finish(encoder, decoder, 0.11, seed=1),
            finish(self.code.encoder(BITS), self.code.decoder(), 0.11, seed=1),
        )

    def test_containers(self):
        types = ["?", ">i4", ">f8", "O", *np.typecodes["AllInteger"], *"efdg"]
        for bits in [
            tuple(BITS),
            bytes(BITS),
            bytearray(BITS),
            [True, 0.0, np.False_, np.int8(1), np.float32(1), Fraction(1), -0.0, 1],
            *(np.array(BITS, dtype) for dtype in types),
            *(np.array(BITS[::-1], dtype)[::-1] for dtype in types),
            *(np.repeat(np.array(BITS, dtype), 3)[::3] for dtype in types),
        ]:
            with self.subTest(bits=bits):
                self.assertEqual(self.code.encoder(bits).next_block().tolist(), BITS)

    def test_values_are_not_wrapped_or_rounded(self):
        almost_one = 1 + np.finfo(np.longdouble).eps
        for value in (2, -1, 256, 257, 2**32, 2**64, 10**400, 0.5, 1e-300, almost_one,
                      math.nan, math.inf):
            bits = BITS[:5] + [value] + BITS[6:]
            for container in (list, np.array):
                self.assert_refused(ValueError, r"\[5\] must be 0 or 1", container(bits))

    def test_wrong_length(self):
        for bits in ([], BITS[1:], BITS + [0]):
            self.assert_refused(ValueError, rf"(?=.*\b8\b).*\b{len(bits)}\b", bits)

    def test_wrong_shape(self):
        for bits in ([BITS], np.zeros((8, 1)), np.zeros((2, 4)), np.array(1)):
            self.assert_refused(ValueError, "one dimension", bits)

    def test_wrong_type(self):
        for bits in (None, 1, "10011101", iter(BITS), {0, 1}, dict(enumerate(BITS)),
                     list("10011101"), [None] * 8, np.array(BITS, complex),
                     np.array(BITS, str), [[1, 0], *BITS[1:]]):
            self.assert_refused(TypeError, "must be .*0.*1", bits)


class Documentation(unittest.TestCase):
    def test_stubs_and_docstrings_cover_the_module(self):
        def public(names):
            return {name for name in names if not name.startswith("_")}

        def defined(node):
            kinds = (ast.ClassDef, ast.FunctionDef)
            return {item.name: item for item in node.body if isinstance(item, kinds)}

        module = posterior.posterior_python
        stub = Path(posterior.__file__).with_name("posterior_python.pyi")
        stubs = defined(ast.parse(stub.read_text()))
        self.assertEqual(public(stubs), public(vars(module)))
        for name in public(stubs):
            item = getattr(posterior, name)
            self.assertTrue(item.__doc__, name)
            if isinstance(item, type):
                self.assertEqual(public(defined(stubs[name])), public(vars(item)), name)


if __name__ == "__main__":
    unittest.main()
