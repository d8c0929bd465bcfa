# SPDX-License-Identifier: GPL-3.0-or-later

"""posterior.simulate and its command, on local threads."""

import csv
import fcntl
import json
import math
import os
import re
import resource
import shutil
import signal
import statistics
import time
import unittest
from concurrent.futures import ThreadPoolExecutor
from random import Random
from unittest import mock

import numpy as np
from gnuradio import posterior
from gnuradio.posterior._simulation.spreadsheet import parse_results
from gnuradio.posterior.posterior_python import _run_messages
from scipy import integrate, stats
from testing.command import SAMPLES, TIMEOUT, CommandTest
from testing.saved_again import saved_again

SAMPLE = SAMPLES / "results_format_1.csv"
SOFT_SAMPLE = SAMPLES / "results_format_2.csv"
REQUEST_SAMPLE = SAMPLES / "results_format_3.csv"
NO_PERCENTILES = {"symbols_p99": None, "rounds_p99": None}

# The first point takes a moment and the second takes hours.
ENDLESS = "simulate -k 1,1024 -p 0.25 --messages 50000".split()


def heard(code, sent, random, p):
    if code.soft_bits == 1:
        return sent ^ (random.random(len(sent)) < p)
    amplitude = stats.norm.isf(p)
    samples = amplitude * (2.0 * sent - 1) + random.normal(size=len(sent))
    return code.quantise(2 * amplitude * samples)


def with_echo(row):
    """Return a row of an earlier format, with the feedback that it implies."""
    bits = row.get("soft_bits", 1) * row["mean_symbols"]
    return {**row, "mean_feedback_bits": bits, "mean_checks": 0}


def through_public_api(code, messages, channel_p=None):
    """Return the symbols, rounds and three mean blocks that simulate() should find."""
    random = np.random.default_rng(1)
    blocks, symbols, rounds = [], [], []
    for _ in range(messages):
        encoder, decoder = code.encoder(random.integers(2, size=code.k)), code.decoder()
        own = []
        while not decoder.done:
            sent = encoder.next_block()
            own.append((len(sent), bool(own), decoder.confidence < 0.5))
            received = heard(code, sent, random, channel_p or code.p)
            decoder.receive(received)
            encoder.feedback(received)
        blocks += own
        symbols.append(sum(length for length, _, _ in own))
        rounds.append(len(own))
    mean = statistics.fmean
    return {
        "mean_symbols": mean(symbols),
        "mean_rounds": mean(rounds),
        "mean_block_all": mean(n for n, _, _ in blocks),
        "mean_block_later": mean(n for n, later, _ in blocks if later),
        "mean_block": mean(n for n, later, unsure in blocks if later and unsure),
        "rate": code.k / mean(symbols),
    }


class Function(unittest.TestCase):
    def test_agrees_with_a_loop_over_the_public_api(self):
        (found,) = posterior.simulate(24, 0.11, max_block=4, messages=2000)
        expected = through_public_api(posterior.code(24, 0.11, max_block=4), 2000)
        for name, value in expected.items():
            delta = 4 * math.sqrt(2) * found[name + "_se"]
            self.assertAlmostEqual(found[name], value, delta=delta, msg=name)

    def test_a_soft_code_agrees_too(self):
        (found,) = posterior.simulate(24, esn0=-1, soft_bits=3, messages=500)
        code = posterior.code(24, found["p"], planner="sparse", soft_bits=3)
        for name, value in through_public_api(code, 500).items():
            delta = 4 * math.sqrt(2) * found[name + "_se"]
            self.assertAlmostEqual(found[name], value, delta=delta, msg=name)

    def test_a_soft_code_on_another_channel_agrees_too(self):
        settings = {"planner": "sead", "soft_bits": 3}
        (found,) = posterior.simulate(8, 0.1, channel_p=0.2, messages=300, **settings)
        code = posterior.code(8, 0.1, **settings)
        for name, value in through_public_api(code, 300, 0.2).items():
            delta = 4 * math.sqrt(2) * found[name + "_se"] + 1e-12
            self.assertAlmostEqual(found[name], value, delta=delta, msg=name)

    def test_request_agrees_too_on_another_channel(self):
        n, random = 1000, np.random.default_rng(1)
        code, amplitude = posterior.code(24, 0.1, planner="request"), stats.norm.isf(0.15)
        counts = np.zeros((n, 4))
        for own in counts:
            encoder, decoder = code.encoder(random.integers(2, size=24)), code.decoder()
            while not encoder.done:
                signs = 2.0 * encoder.next_block() - 1
                decoder.receive_llrs(2 * amplitude * random.normal(amplitude * signs))
                encoder.feedback(decoder.answer)
                own += len(signs), 1, len(decoder.answer), decoder.answer[0]
        (found,) = posterior.simulate(
            24, 0.1, channel_p=0.15, planner="request", messages=n
        )
        for name, each in zip(("symbols", "rounds", "feedback_bits", "checks"), counts.T):
            delta = 4 * math.sqrt(2) * stats.sem(each)
            self.assertAlmostEqual(found[f"mean_{name}"], each.mean(), delta=delta)
        self.assertIsNone(found["bound_symbols"])

    def test_an_echo_feeds_back_every_symbol(self):
        for found in posterior.simulate(8, 0.1, soft_bits=(1, 2, 3), messages=77):
            self.assertEqual(found, with_echo(found))

    def test_request_leaves_other_planners_their_settings(self):
        def points(planner, **options):
            found = posterior.simulate(4, 0.1, planner=planner, messages=1, **options)
            return [tuple(each[name] for name in ("planner", *options)) for each in found]

        for name, usual in (("soft_bits", 1), ("source_rate", 0), ("max_block", 0)):
            self.assertEqual(
                points(("sed", "request"), **{name: 2}), [("sed", 2), ("request", usual)]
            )
            with self.assertRaisesRegex(ValueError, f"'request' cannot take {name} = 2"):
                points("request", **{name: 2})
        self.assertEqual(
            points(("request", "lookahead", "sed"), soft_bits=(1, 2)),
            [("request", 1), ("lookahead", 1), ("sed", 1), ("sed", 2)],
        )
        self.assertEqual(
            points(("sed", "request"), round_cost=(0, 9)),
            [("sed", 0), ("request", 0), ("request", 9)],
        )
        with self.assertRaisesRegex(ValueError, "'lookahead' cannot take soft_bits"):
            points(("lookahead", "request"), soft_bits=(1, 2))

    def test_the_gamblers_ruin_on_another_channel(self):
        # The code stops at a lead of two. Each pair of symbols ends it or starts again.
        n, channels = 20_000, (0, 0.05, 0.2, 0.4, 0.5)
        code = {"k": 1, "p": 0.2, "epsilon": 0.06, "planner": "sed", "messages": n}
        results = posterior.simulate(**code, channel_p=channels)
        self.assertEqual(results[2:3], posterior.simulate(**code))
        for p, found in zip(channels, results, strict=True):
            self.assertEqual((found["p"], found["channel_p"]), (0.2, p))
            ends = p * p + (1 - p) ** 2
            fer, error = p * p / ends, 2 * math.sqrt((1 - ends) / n) / ends
            self.assertAlmostEqual(found["fer"], fer, delta=4 * math.sqrt(fer / n))
            self.assertAlmostEqual(found["mean_symbols"], 2 / ends, delta=4 * error)
            shares = 0.99 + np.array([-4, 4]) * math.sqrt(0.99 * 0.01 / n)
            low, high = 2 * stats.geom.ppf(shares, ends) if p else (2, 2)
            for name in NO_PERCENTILES:
                self.assertTrue(low <= found[name] <= high, (p, name, found[name]))

    def test_percentiles_are_those_of_the_messages_one_by_one(self):
        code = posterior.code(12, 0.11)
        each = [_run_messages(code, 0.11, 1, number, 1)[1][:2] for number in range(1001)]
        for n, jobs in ((1, 1), (99, 2), (100, 1), (101, 3), (1000, 1), (1001, 7)):
            (found,) = posterior.simulate(12, 0.11, messages=n, jobs=jobs)
            for name, sample in zip(NO_PERCENTILES, zip(*each[:n])):
                self.assertEqual(found[name], sorted(sample)[-1 - n // 100], (n, name))

    def test_the_channels_figures(self):
        levels = [-21, -4.25, 0, 10.5]
        results = posterior.simulate(
            1, esn0=levels, planner="sed", soft_bits=(1, 2), messages=1
        )
        self.assertEqual([each["esn0"] for each in results], 2 * levels)
        for found in results:
            amplitude = math.sqrt(2 * 10 ** (found["esn0"] / 10))
            p = stats.norm.sf(amplitude)
            self.assertAlmostEqual(found["p"] / p, 1)
            entropy = stats.entropy([p, 1 - p], base=2)
            self.assertAlmostEqual(found["capacity"], 1 - entropy)
            unknown, _ = integrate.quad(
                lambda y: math.exp(-((y - amplitude) ** 2) / 2)
                * math.log2(1 + math.exp(-2 * amplitude * y)),
                -15,
                15,
            )
            capacity = 1 - unknown / math.sqrt(2 * math.pi)
            self.assertAlmostEqual(found["soft_capacity"], capacity)
            self.assertEqual(found["bound_symbols"] is None, found["soft_bits"] > 1)

    def test_planners_for_soft_bits(self):
        def pairs(**options):
            found = posterior.simulate(4, 0.1, messages=1, **options)
            return [(each["planner"], each["soft_bits"]) for each in found]

        self.assertEqual(pairs(soft_bits=1), [("lookahead", 1)])
        self.assertEqual(pairs(soft_bits=(1, 3)), [("sparse", 1), ("sparse", 3)])
        self.assertEqual(
            pairs(planner=("lookahead", "sed"), soft_bits=(1, 2)),
            [("lookahead", 1), ("sed", 1), ("sed", 2)],
        )
        for planner, soft_bits in (("lookahead", (1, 2)), (("sed", "lookahead"), 2)):
            with self.assertRaisesRegex(ValueError, "'lookahead' cannot take soft_bits"):
                pairs(planner=planner, soft_bits=soft_bits)

    def test_one_bit_is_the_gamblers_ruin(self):
        # The odds take steps of 4 and stop at 16, either way.
        p, q, n = 0.2, 0.8, 200_000
        (found,) = posterior.simulate(1, p, epsilon=0.06, planner="sed", messages=n)
        fer, symbols = p * p / (p * p + q * q), 2 / (p * p + q * q)
        self.assertAlmostEqual(found["fer"], fer, delta=4 * math.sqrt(fer / n))
        error = symbols * math.sqrt(2 * p * q / n)
        self.assertAlmostEqual(found["mean_symbols"], symbols, delta=4 * error)
        self.assertAlmostEqual(found["mean_symbols_se"], error, delta=0.03 * error)
        self.assertIsNone(found["mean_block"])

    def test_standard_errors_match_the_spread_among_seeds(self):
        runs = [posterior.simulate(12, 0.11, messages=60, seed=s)[0] for s in range(200)]
        for name in (key[:-3] for key in runs[0] if key.endswith("_se")):
            spread = statistics.stdev(run[name] for run in runs)
            claimed = math.sqrt(statistics.fmean(run[name + "_se"] ** 2 for run in runs))
            delta = 4 / math.sqrt(2 * len(runs))
            self.assertAlmostEqual(claimed / spread, 1, delta=delta, msg=name)

    def test_interval_is_clopper_pearson(self):
        for epsilon, n in ((0.25, 1), (0.25, 500), (1e-9, 500)):
            (found,) = posterior.simulate(4, 0.2, epsilon=epsilon, messages=n)
            exact = stats.binomtest(found["errors"], n).proportion_ci()
            self.assertAlmostEqual(found["fer_low"], exact.low)
            self.assertAlmostEqual(found["fer_high"], exact.high)

    def test_results_depend_on_the_seed_and_not_on_the_threads(self):
        def run(**options):
            planners = posterior.code.planners()
            return posterior.simulate(
                (5, 20), 0.08, epsilon=0.05, planner=planners, messages=700, **options
            )

        alone = run(jobs=1)
        self.assertEqual(run(jobs=5), alone)
        for one, other in zip(alone, run(seed=2)):
            self.assertNotEqual(one["mean_symbols"], other["mean_symbols"])

    def test_lists(self):
        found = posterior.simulate(
            np.array([4, 4]),
            capacity=0.5,
            planner=["sed", "sparse"],
            round_cost=range(0, 60, 50),
            messages=200,
        )
        self.assertEqual(
            [(each["planner"], each["round_cost"]) for each in found],
            [("sed", 0), ("sparse", 0), ("sparse", 50)],
        )
        self.assertAlmostEqual(found[0]["p"], 0.110028, places=6)
        self.assertLess(found[2]["mean_rounds"], found[1]["mean_rounds"])

    def test_causal_times(self):
        reference = {0.25: 385.5, 0.4: 246.9, 0.5: 210.3, 0.75: 195.4}
        for found in posterior.simulate(
            96, capacity=0.5, source_rate=reference, messages=1000
        ):
            rate, time = found["source_rate"], found["mean_time"]
            self.assertLess(time, reference[rate] + 2 + 3 * found["mean_symbols_se"])
            self.assertGreater(time, 95 / rate)

    def test_refusals(self):
        for error, words, options in (
            (ValueError, "p or capacity", {"capacity": 0.5}),
            (ValueError, "or esn0", {"esn0": 0}),
            (ValueError, "esn0 = nan", {"p": None, "esn0": math.nan}),
            (ValueError, "channel_p = 0.6 .* 0 to 0.5", {"channel_p": (0.1, 0.6)}),
            (ValueError, "channel_p = nan", {"channel_p": math.nan}),
            (TypeError, "channel_p", {"channel_p": [None]}),
            (ValueError, "for a soft code", {"channel_p": 0, "soft_bits": 2}),
            (ValueError, "or 'request'", {"channel_p": 0.5, "planner": "request"}),
            (ValueError, "too faint", {"p": 1e-6, "channel_p": 0.45, "soft_bits": 3}),
            (ValueError, "soft_bits", {"soft_bits": 2.5}),
            (TypeError, "soft_bits", {"soft_bits": True}),
            (ValueError, "k must have", {"k": []}),
            (ValueError, "k must have", {"k": iter(int, 1)}),
            (ValueError, "messages", {"messages": math.nan}),
            (ValueError, "jobs", {"jobs": 0}),
            (TypeError, "k must", {"k": [8, "9"]}),
            (TypeError, "planner", {"planner": [["sed"]]}),
            (TypeError, "source_rate", {"source_rate": None}),
        ):
            with self.assertRaisesRegex(error, words):
                posterior.simulate(**{"k": 8, "p": 0.1, **options})


class ResultFile(CommandTest):
    def setUp(self):
        super().setUp()
        self.path = self.dir / "out.csv"

    def simulated(self, **options):
        """Return the results, and whether any message was sent for them."""
        calls = []
        options = {"k": 8, "p": 0.1, "messages": 50, "csv": self.path, **options}
        results = posterior.simulate(**options, progress=lambda *done: calls.append(done))
        return results, bool(calls)

    def cells(self):
        lines = self.path.read_text("utf-8-sig").splitlines()
        return [row for row in csv.reader(lines) if any(row)]

    def test_only_the_same_point_is_reused(self):
        changes = (
            *({}, {"k": 9}, {"p": 0.1 + 1e-16}, {"epsilon": 0.01}, {"max_block": 2}),
            *({"planner": "sparse"}, {"planner": "sparse", "round_cost": 9}),
            *({"source_rate": 0.5}, {"messages": 1}, {"seed": 2**63 - 1}),
            *({"seed": 2**63 - 2}, {"soft_bits": 2}, {"soft_bits": 3}),
            *({"channel_p": 0}, {"channel_p": 0.2}),
            *({"planner": "request"}, {"planner": "request", "round_cost": 9}),
        )
        fresh = [self.simulated(**change) for change in changes]
        written = self.path.read_bytes()
        for change, (results, worked) in zip(changes, fresh):
            self.assertTrue(worked, change)
            self.assertEqual(self.simulated(**change), (results, False))
        self.assertEqual(self.path.read_bytes(), written)

    def test_another_planner_version_is_kept_and_not_reused(self):
        self.simulated()
        # Also without its last line end, as an editor may leave it.
        header, row = (line.split(",") for line in self.path.read_text().splitlines())
        row[header.index("planner_version")] = "0"
        old = ",".join(header) + "\n" + ",".join(row)
        self.path.write_text(old)
        self.assertTrue(self.simulated()[1])
        self.assertTrue(self.path.read_text().startswith(old + "\n8,"))
        self.assertFalse(self.simulated()[1])

    def test_files_of_format_1_still_hold(self):
        shutil.copy(SAMPLE, self.path)
        point = {"k": (8, 16), "p": None, "capacity": 0.5, "planner": "sead"}
        stored = json.loads(SAMPLE.with_suffix(".json").read_text())
        reused, worked = self.simulated(**point, messages=2000)
        self.assertFalse(worked)
        fresh, _ = self.simulated(**point, messages=2000, csv=None)
        for old, kept, new in zip(stored, reused, fresh, strict=True):
            added = {name: new[name] for name in ("soft_bits", "esn0", "soft_capacity")}
            added.update(NO_PERCENTILES, channel_p=old["p"])
            self.assertEqual(kept, with_echo({**old, **added}))
            for name, value in {**old, "format": 3}.items():
                self.assertAlmostEqual(new[name], value, places=12, msg=name)

    def test_files_of_format_2_still_hold(self):
        shutil.copy(SOFT_SAMPLE, self.path)
        point = {"p": None, "esn0": -2.5, "soft_bits": (1, 2, 3), "planner": "sead"}
        stored = json.loads(SOFT_SAMPLE.with_suffix(".json").read_text())
        self.assert_hold(list(map(with_echo, stored)), point)

    def test_files_of_format_3_still_hold(self):
        shutil.copy(REQUEST_SAMPLE, self.path)
        point = {"p": None, "esn0": -2.5, "soft_bits": 3, "planner": ("sead", "request")}
        stored = json.loads(REQUEST_SAMPLE.with_suffix(".json").read_text())
        self.assert_hold(stored, point)

    def assert_hold(self, stored, point):
        self.assertEqual(self.simulated(**point, messages=2000), (stored, False))
        fresh, _ = self.simulated(**point, messages=2000, csv=None)
        for old, new in zip(stored, fresh, strict=True):
            for name, value in {**old, "format": 3}.items():
                self.assertAlmostEqual(new[name], value, places=12, msg=name)

    def test_echoes_leave_a_file_in_format_2(self):
        shutil.copy(SOFT_SAMPLE, self.path)
        results, _ = self.simulated(soft_bits=(1, 3))
        self.assertTrue(self.path.read_text().startswith(SOFT_SAMPLE.read_text()))
        self.assertEqual([each["format"] for each in results], [2, 2])
        self.assertEqual(self.simulated(soft_bits=(1, 3)), (results, False))

    def test_request_widens_files_of_both_earlier_formats(self):
        fresh, _ = self.simulated(planner="request", csv=None)
        for sample in (SAMPLE, SOFT_SAMPLE):
            text = sample.read_text()
            stored = parse_results(text.encode(), "sample")
            for old in (text, re.sub(r"(-?\d+)\.([\de-]+)", r'"\1,\2"', text)):
                self.path.write_text(old)
                self.assertEqual(self.simulated(planner="request"), (fresh, True))
                self.assertEqual(self.simulated(planner="request"), (fresh, False))
                wide = self.path.read_text()
                self.assertEqual(parse_results(wide.encode(), "wide")[:-1], stored)
                for before, after in zip(old.splitlines(), wide.splitlines()):
                    self.assertTrue(after.startswith(before + ","))
                written = [float(row[-2]) for row in self.cells()[1:-1]]
                implied = [with_echo(row)["mean_feedback_bits"] for row in stored]
                self.assertEqual(written, implied)

    def test_only_an_echo_implies_its_feedback(self):
        text = b"k,p,planner,mean_symbols\n8,0.1,sed,9\n8,0.1,request,9\n8,0.1,mine,9"
        found = [row["mean_feedback_bits"] for row in parse_results(text, "few columns")]
        self.assertEqual(found, [9, None, None])

    def test_hard_points_leave_a_file_in_format_1(self):
        shutil.copy(SAMPLE, self.path)
        results, _ = self.simulated()
        *old, new = self.path.read_text().splitlines()
        self.assertEqual(old, SAMPLE.read_text().splitlines())
        self.assertEqual((new.count(","), new[-2:]), (old[0].count(","), ",1"))
        (fresh,), _ = self.simulated(csv=None)
        self.assertEqual(results, [{**fresh, "format": 1}])
        self.assertEqual(self.simulated(), ([{**results[0], **NO_PERCENTILES}], False))

    def test_another_channel_widens_a_file_of_format_1(self):
        shutil.copy(SAMPLE, self.path)
        results, _ = self.simulated(channel_p=(0.1, 0.2))
        fresh, _ = self.simulated(channel_p=(0.1, 0.2), csv=None)
        self.assertEqual(results, [{**each, "format": 2} for each in fresh])
        self.assertEqual(self.simulated(channel_p=(0.1, 0.2)), (results, False))
        for old, new in zip(SAMPLE.read_text().splitlines(), self.cells()):
            self.assertEqual(old.split(","), new[:30])

    def test_a_users_column_gets_no_index(self):
        header, row, *_ = SOFT_SAMPLE.read_text().splitlines()
        self.path.write_text(f"{header},x,\n{row},7,\n")
        self.simulated(k=2)
        self.assertEqual([row[-2:] for row in self.cells()[1:]], [["7", ""], ["", ""]])

    def test_a_users_column_does_not_move_the_index(self):
        header, row, *_ = SOFT_SAMPLE.read_text().splitlines()
        self.path.write_text(f",{header},x\n1,{row},7000\n")
        self.simulated(k=2)
        self.assertEqual([row[0] for row in self.cells()[1:]], ["1", "2"])

    def test_joined_files_with_a_stray_byte_are_widened(self):
        one = b"\xef\xbb\xbf" + SAMPLE.read_bytes()
        self.path.write_bytes(one + b"# caf\xe9\n" + one)
        self.simulated(k=2, planner="sed", soft_bits=2)
        lines = self.path.read_bytes().splitlines()
        self.assertIn(b"# caf\xe9", lines)
        self.assertEqual(len(lines), 2 * len(one.splitlines()) + 2)

    def test_a_file_with_no_break_spaces_is_widened(self):
        old = SAMPLE.read_bytes().replace(b"planner,", b"planner\xa0,", 1) + b"\xa0\n"
        self.path.write_bytes(old)
        self.simulated(k=2, planner="sed", soft_bits=2)
        lines = self.path.read_bytes().splitlines()
        self.assertIn(b"soft_bits", lines[0])
        self.assertEqual(len(lines), len(old.splitlines()) + 1)

    def test_widening_keeps_every_record_as_it_was_written(self):
        header, *rows = SAMPLE.read_bytes().splitlines()
        notes = b'"#1"', b'"a\rb"', b'"a\r\n"', b'"  a"', b'"a, ""b"""', b"caf\xe9", b""
        stored = parse_results(SAMPLE.read_bytes(), "sample")
        for seed in range(30):
            choose = Random(seed).choice
            marks, end = b"\xef\xbb\xbf" * choose(range(3)), choose((b"\n", b"\r\n"))
            lines = [marks + choose((b"note", b'"note, mine"')) + b"," + header + b",too"]
            lines += [b",".join((choose(notes), row, choose(notes))) for row in rows]
            self.path.write_bytes(end.join(lines) + choose((end, b"")))
            self.simulated(k=2, planner="sed", soft_bits=2)
            wide = self.path.read_bytes()
            self.assertEqual(parse_results(wide, "wide")[:-1], stored, seed)
            for line in lines:
                self.assertIn(line + b",", wide, seed)

    def test_a_file_that_would_not_read_the_same_is_not_widened(self):
        shutil.copy(SAMPLE, self.path)
        with mock.patch(f"{parse_results.__module__}.MAX_BYTES", SAMPLE.stat().st_size):
            with self.assertRaisesRegex(ValueError, "columns of format 2.*a new file"):
                self.simulated(soft_bits=2)
        self.assertEqual(self.path.read_bytes(), SAMPLE.read_bytes())

    def test_a_file_that_one_more_row_would_spoil_is_refused(self):
        old = SAMPLE.read_text()
        header, wide = (s.read_text().split("\n")[0] for s in (SAMPLE, SOFT_SAMPLE))
        for text in (
            old + wide,
            re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', old).replace(",2000,", ",2.000,"),
            old + header + ",note\n",
            "# " + old + "# varied: epsilon, k, p, planner\n",
        ):
            self.path.write_text(text)
            with self.assertRaisesRegex(ValueError, "one more row, line .*a new file"):
                self.simulated(k=2)
            with self.assertRaisesRegex(ValueError, "a new file"):
                self.simulated(k=2, soft_bits=2)
            self.assertEqual(self.path.read_text(), text)

    def test_a_file_with_decimal_commas_continues(self):
        with self.path.open("w", newline="") as file:
            for line in SAMPLE.read_text().splitlines():
                csv.writer(file).writerow(c.replace(".", ",") for c in line.split(","))
        stored = parse_results(SAMPLE.read_bytes(), "sample")
        for soft_bits in (1, 2):
            (new,), _ = self.simulated(messages=1000, soft_bits=soft_bits)
            # Beside decimal commas, this could be a number in the thousands.
            self.assertRegex(str(new["mean_symbols"]), r"\.\d{3}$")
            rows = parse_results(self.path.read_bytes(), "continued")
            self.assertEqual(rows[: len(stored)], stored)
            self.assertEqual(rows[-1]["mean_symbols"], new["mean_symbols"])
        header, *lines = self.path.read_bytes().splitlines()
        backwards = b"\n".join([header, *lines[::-1]])
        self.assertEqual(parse_results(backwards, "sorted"), rows[::-1])

    def test_two_decimal_marks_leave_no_number_in_doubt(self):
        commas, points = "8;0,11;sed;0,45;1", "8;0.11;sed;0.45;1"
        for rows in (
            (commas, "1.000;0.11;sed;0.45;1"),
            (points, "1.000;0,11;sed;0,45;1"),
            (points, "1,000;0,11;sed;0,45;1"),
            ("1.000;0.11;sed;0.45;1", commas),
            (commas, "8;0.11;sed;;1.234"),
            (commas, "8;0.11;sed;0,45;1.234"),
        ):
            text = "\n".join(["k;p;planner;rate;mean_symbols", *rows])
            with self.subTest(rows), self.assertRaisesRegex(ValueError, "ambiguous"):
                parse_results(text.encode(), "mixed")

    def test_files_from_r_numpy_and_pandas_continue(self):
        point = {"p": None, "capacity": 0.5, "planner": "sead", "messages": 2000}
        shutil.copy(SAMPLE, self.path)
        stored = self.simulated(**point)
        wide = {"k": 3, "channel_p": 0.2}
        fresh = [self.simulated(**new, csv=None)[0][0] for new in ({"k": 2}, wide)]
        fresh[0].update(NO_PERCENTILES, format=1)
        fresh[1].update(format=2)
        for name, text in saved_again(SAMPLE.read_text()).items():
            with self.subTest(name):
                old = (text + "# na\xefve, \"so far\n").encode("cp1252")
                self.path.write_bytes(old)
                self.assertEqual(self.simulated(**point), stored)
                self.simulated(k=2)
                self.assertTrue(self.path.read_bytes().startswith(old))
                self.simulated(**wide)
                self.assertEqual(self.simulated(**point), stored)
                self.assertEqual(self.simulated(k=2), (fresh[:1], False))
                self.assertEqual(self.simulated(**wide), (fresh[1:], False))
                lines = self.path.read_text("cp1252").splitlines()
                self.assertEqual(lines[-3], old.decode("cp1252").splitlines()[-1])
                if name == "write.csv":
                    self.assertEqual([line[:3] for line in lines[-2:]], ["13,", "14,"])

    def test_a_soft_point_widens_a_file_of_format_1(self):
        ours = SAMPLE.read_text()
        point = {"p": None, "capacity": 0.5, "planner": "sead", "messages": 2000}
        target = self.dir / "target.csv"
        self.path.symlink_to(target)
        for text in (
            ours,
            "\ufeff" + ours.replace("\n", "\r\n").rstrip(),
            ours.replace(",2000,", ',"2,000",').replace(",1\n", ",1,,\n\n,,\n"),
            ours + ours,
        ):
            target.write_bytes(text.encode())
            target.chmod(0o640)
            before, cells = self.simulated(**point), self.cells()
            soft, _ = self.simulated(soft_bits=3)
            *kept, new = self.cells()
            self.assertEqual([row[:30] for row in kept], [row[:30] for row in cells])
            self.assertEqual({len(row) for row in (*kept, new)}, {36})
            self.assertEqual(self.simulated(**point), (before[0], False))
            self.assertEqual(self.simulated(soft_bits=3), (soft, False))
            self.assertEqual(target.stat().st_mode & 0o777, 0o640)
            self.assertTrue(self.path.is_symlink())
        self.assertEqual(self.names(), ["out.csv", "target.csv"])

    def test_an_interrupted_widening_changes_nothing(self):
        shutil.copy(SAMPLE, self.path)
        for step in ("os.write", "os.replace"):
            with mock.patch(step, side_effect=KeyboardInterrupt):
                self.assertRaises(KeyboardInterrupt, self.simulated, soft_bits=2)
            self.assertEqual(self.path.read_bytes(), SAMPLE.read_bytes())
            self.assertEqual(self.names(), ["out.csv"])

    def test_sweeps_that_wait_for_a_file_follow_its_replacement(self):
        shutil.copy(SAMPLE, self.path)
        sweeps = [{"k": (4, 5), "soft_bits": bits} for bits in (1, 2, 3)]
        with ThreadPoolExecutor(3) as pool, open(self.path) as reader:
            fcntl.flock(reader, fcntl.LOCK_SH)
            with mock.patch("fcntl.flock", wraps=fcntl.flock) as lock:
                runs = [pool.submit(self.simulated, **sweep) for sweep in sweeps]
                deadline = time.monotonic() + TIMEOUT
                while lock.call_count < 2 * len(sweeps):  # to read, then to write
                    self.assertLess(time.monotonic(), deadline)
                    time.sleep(0.01)
        self.assertEqual(len(self.cells()), 13 + 6)
        for sweep, run in zip(sweeps, runs):
            self.assertEqual(self.simulated(**sweep), (run.result()[0], False))

    def test_other_files_are_left_alone(self):
        ours = SAMPLE.read_text()
        for words, text in (
            ("no row names", "my notes\n"),
            ("spreadsheet", ours.replace(",", ";")),
            ("no column seed", ours.replace("seed", "grain")),
            ("later gr-posterior", ours[:-2] + "4\n"),
            ("line 14 starts a table", ours + SOFT_SAMPLE.read_text()),
            ("first line", SAMPLE.with_suffix(".json").read_text()),
            ("line 13", ours[:-50]),
        ):
            self.path.write_text(text)
            self.assert_refused(1, ["out.csv", words], *ENDLESS, "--csv", "out.csv")
            self.assertEqual(self.path.read_text(), text)

    def test_a_full_disk_leaves_whole_rows(self):
        shutil.copy(SAMPLE, self.path)
        room = (SAMPLE.stat().st_size + 100,) * 2
        for bits in "13":
            self.assert_refused(
                1,
                ["out.csv", "too large"],
                *"simulate -k 8 -p 0.1 --messages 50 --csv out.csv --soft-bits".split(),
                bits,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, room),
            )
            self.assertEqual(self.path.read_bytes(), SAMPLE.read_bytes())
            self.assertEqual(self.names(), ["out.csv"])

    def test_ctrl_c_keeps_the_finished_points(self):
        process = self.start("gr_posterior", *ENDLESS, "--json", "--csv", "out.csv")
        deadline = time.monotonic() + TIMEOUT
        while not self.path.exists() or self.path.read_text().count("\n") < 2:
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.05)
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=TIMEOUT)
        self.assertEqual(process.returncode, -signal.SIGINT)
        self.assertIn(b"1 of 2 points finished; the same command continues", err)
        self.assertEqual(
            self.simulated(k=1, p=0.25, messages=50000), (json.loads(out), False)
        )


class Command(CommandTest):
    def test_table_json_and_csv_agree(self):
        def run(*options):
            command = "gr_posterior simulate -k 1,16 -p 0.11 --messages 1e2 --seed 3"
            return self.execute(*command.split(), *options)[0].decode()

        expected = posterior.simulate((1, 16), 0.11, messages=100, seed=3)
        self.assertEqual(json.loads(run("--json")), expected)
        rows = csv.DictReader(run("--csv", "-").splitlines())
        for result, row, line in zip(expected, rows, run().splitlines()[1:], strict=True):
            self.assertIn(f"{result['mean_symbols']:.2f} ±", line)
            self.assertNotIn("mean_time", result)
            for name, value in result.items():
                self.assertEqual(row[name], "" if value is None else str(value))
        self.assertEqual(self.names(), [])

    def test_soft_bits_and_a_list_of_negative_numbers(self):
        command = "gr_posterior simulate -k 8 --esn0 -4,-.5,2 --soft-bits 1,3".split()
        command += ["--messages", "9"]
        expected = posterior.simulate(8, esn0=(-4, -0.5, 2), soft_bits=(1, 3), messages=9)
        self.assertEqual(json.loads(self.execute(*command, "--json")[0]), expected)
        heading, *_, last = self.execute(*command)[0].decode().splitlines()
        self.assertEqual(heading.split()[3:5], ["esn0", "soft_bits"])
        self.assertRegex(last, r"^sparse +8 +0.0375061 +2 +3 +\S+ ±\S+ +- ")

    def test_feedback_in_the_table(self):
        command = "gr_posterior simulate -k 8 -p 0.1 --messages 50 --soft-bits 2".split()
        out, _ = self.execute(*command, "--planner", "sed,request")
        heading, *lines = (re.split(r"  +", line) for line in out.decode().splitlines())
        expected = posterior.simulate(
            8, 0.1, planner=("sed", "request"), soft_bits=2, messages=50
        )
        for line, result, bits in zip(lines, expected, "2-", strict=True):
            cells = dict(zip(heading, line, strict=True))
            self.assertEqual((cells["soft_bits"], cells["bound"]), (bits, "-"))
            self.assertEqual(cells["feedback"], f"{result['mean_feedback_bits']:.2f}")
            self.assertEqual(cells["checks"], f"{result['mean_checks']:.2f}")

    def test_another_channel_and_percentiles_in_the_table(self):
        command = "gr_posterior simulate -k 8 -p 0.1 --channel-p 0,0.2 --messages 50"
        heading, *lines = self.execute(*command.split())[0].decode().splitlines()
        self.assertRegex(heading, r"p +channel_p .* symbols_p99 +rounds_p99$")
        expected = posterior.simulate(8, 0.1, channel_p=(0, 0.2), messages=50)
        for line, result in zip(lines, expected, strict=True):
            cells = [float(line.split()[place]) for place in (3, -2, -1)]
            self.assertEqual(cells, [result[n] for n in ("channel_p", *NO_PERCENTILES)])

    def test_refusals_come_before_any_simulation(self):
        many = ",".join(map(str, range(1, 101)))
        for status, word, options in (
            (2, "'x'", "-k 8,x"),
            (2, "1025", "-k 8,1025"),
            (2, "smaller k", "-p 0.1,0.45"),
            (2, "not allowed", "--capacity 0.5"),
            (2, "not allowed", "--esn0 -1"),
            (2, "soft_bits must be", "--soft-bits 2,4"),
            (2, "hard decisions alone", "--planner lookahead --soft-bits 2"),
            (2, "whole message", "--planner request --source-rate 0.5"),
            (2, "'best'", "--planner sed,best"),
            (2, "sparse", "--round-cost 4"),
            (2, "round_cost = nan", "--planner sparse --round-cost 1,nan"),
            (2, "source_rate = 0.01", "--source-rate 0,1,0.01"),
            (2, "1e12", "--messages 1e13"),
            (2, "1024", "--jobs 99999"),
            (2, "10000 points", f"-k {many} --source-rate {many}"),
            (2, "HOST:PORT", "--scheduler 127.0.0.1"),
            (2, "standard output", "--json --csv -"),
            (1, "No such file", "--csv absent/out.csv"),
            (1, "regular file", f"--csv {os.devnull}"),
        ):
            with self.subTest(options):
                self.assert_refused(status, [word], *ENDLESS, *options.split())
        self.assert_refused(2, ["capacity = 1"], *"simulate -k 8 --capacity 1".split())
        self.assert_refused(2, ["esn0 = -30"], *"simulate -k 8 --esn0 -30".split())


if __name__ == "__main__":
    unittest.main()
