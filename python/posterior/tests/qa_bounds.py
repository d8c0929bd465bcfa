# SPDX-License-Identifier: GPL-3.0-or-later

"""The bounds, against published values and the paper's formulas in 60 digits."""

import itertools
import json
import math
import random
import unittest
from decimal import Decimal, getcontext
from statistics import NormalDist

from gnuradio import posterior
from testing.command import CommandTest

getcontext().prec = 60
LN2 = Decimal(2).ln()


def log2(x):
    return Decimal(x).ln() / LN2


def formulas(k, p, epsilon):
    p, epsilon = Decimal(p), Decimal(epsilon)
    q = 1 - p
    c = 1 + p * log2(p) + q * log2(q)
    c2 = log2(q / p)
    c1 = q * c2 - p * c2
    back = p / q * (1 - epsilon / (1 - epsilon) * p / q) / (1 - p / q)
    confirmation = c2 / c1 * (math.ceil(log2((1 - epsilon) / epsilon) / c2) - back)
    last = log2(2 * q) / (q * c)
    uniform = log2(2**k - 1) / c + last * (1 + back)
    systematic = last * back
    for h in range(k + 1):
        rho = p**h * q ** (k - h)
        chance = math.comb(k, h) * rho
        if rho < 0.5 and chance > 1e-30:
            systematic += (log2((1 - rho) / rho) / c + last) * chance
    entropy = -epsilon * log2(epsilon) - (1 - epsilon) * log2(1 - epsilon)
    return {
        "capacity": c,
        "confirmation": confirmation,
        "uniform_communication": uniform,
        "uniform": uniform + confirmation,
        "systematic_communication": systematic,
        "systematic": k + systematic + confirmation,
        "stop_feedback": (log2((2**k - 1) / epsilon) + log2(2 * q)) / c,
        "converse": max(0, (1 - epsilon) * k - entropy) / c,
    }


def log_uniform(source, low, high):
    return math.exp(source.uniform(math.log(low), math.log(high)))


class Bounds(CommandTest):
    def test_reference_values(self):
        for p, expected in (
            (0.110028, (38.99, 71.08, 135.08, 199.08)),
            (0.041693, (24.58, 47.10, 89.91, 132.59)),
        ):
            found = [posterior.bounds(k, p).systematic for k in (16, 32, 64, 96)]
            self.assertEqual(tuple(round(each, 2) for each in found), expected)

    def test_formulas(self):
        source = random.Random(1)
        cases = [*itertools.product((1, 2, 64, 1024), (1e-6, 0.45), (1e-15, 0.25))]
        for _ in range(40):
            k = round(log_uniform(source, 1, 1024))
            p = source.choice((source.uniform, lambda *r: log_uniform(source, *r)))
            cases.append((k, p(1e-6, 0.45), log_uniform(source, 1e-15, 0.25)))
        for case in cases:
            found = posterior.bounds(*case)
            for name, value in formulas(*case).items():
                self.assertAlmostEqual(
                    getattr(found, name),
                    float(value),
                    delta=1e-9 * float(value),
                    msg=(case, name),
                )

    def test_no_feedback(self):
        self.assertEqual(posterior.bounds(96, 0.11, 1e-3).no_feedback, 282)
        for k, p, epsilon in itertools.product(
            (1, 2, 16, 96, 1024), (1e-6, 0.01, 0.11, 0.3), (1e-15, 1e-3, 0.25)
        ):
            found = posterior.bounds(k, p, epsilon)
            spread = math.sqrt(p * (1 - p)) * math.log2((1 - p) / p)
            backoff = -spread * NormalDist().inv_cdf(epsilon)
            n = max(k, math.ceil(found.converse))
            while n * found.capacity - backoff * math.sqrt(n) + math.log2(n) / 2 < k:
                n += 1
            self.assertEqual(found.no_feedback, n, (k, p, epsilon))

    def test_confirmation_of_a_whole_number_of_steps(self):
        # At p = epsilon one agreeing symbol is just enough.
        exact, below = (posterior.bounds(8, 0.1, e).confirmation for e in (0.1, 0.1001))
        self.assertAlmostEqual(exact, below, delta=1e-3)

    def test_finite_and_ordered_over_the_whole_range(self):
        ps = (1e-6, 1e-4, 0.003, 0.03, 0.11, 0.25, 0.4, 0.45)
        for case in itertools.product(range(1, 1025), ps, (1e-15, 1e-3, 0.25)):
            b = posterior.bounds(*case)
            for achievable in (b.systematic, b.uniform, b.stop_feedback):
                self.assertTrue(0 <= b.converse < achievable < math.inf, case)
            self.assertTrue(max(case[0], b.converse) <= b.no_feedback < math.inf, case)

    def test_command(self):
        command = "gr_posterior bounds -k 96 -p 0.110028".split()
        result = json.loads(self.execute(*command, "--epsilon", "1e-6", "--json")[0])
        for name, value in formulas(96, 0.110028, 1e-6).items():
            self.assertAlmostEqual(result[name], float(value))
        expected = posterior.bounds(96, 0.110028, 1e-6).no_feedback
        self.assertEqual(result["no_feedback"], expected)
        self.assertRegex(self.execute(*command)[0], rb"systematic +199\.08 +0\.4822")
        # Here the converse is 0, which has no rate.
        self.execute(*"gr_posterior bounds -k 1 -p 0.45 --epsilon 0.25".split())

    def test_refusals(self):
        for name, case in (
            ("k", (1025, 0.1)),
            ("p", (8, math.nan)),
            ("epsilon", (8, 0.1, 0)),
        ):
            with self.assertRaisesRegex(ValueError, f"^{name} "):
                posterior.bounds(*case)
        self.assert_refused(2, ["-p"], "bounds", "-k", "8")
        self.assert_refused(2, ["p = 0.5", "0.45"], "bounds", "-k", "8", "-p", "0.5")


if __name__ == "__main__":
    unittest.main()
