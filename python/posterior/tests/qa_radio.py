# SPDX-License-Identifier: GPL-3.0-or-later

"""`gr_posterior transfer --channel radio`.

With FULL_MATRIX=1 it tries every Es/N0 with every offset, and prints the rates.
"""

import itertools
import json
import math
import os
import unittest

from testing.command import TIMEOUT, CommandTest
from testing.loop import random_bytes

CASES = [(-1, 0.04, 20), (2, -0.04, -20), (6, 0.04, -20), (10, -0.04, 20)]
if os.environ.get("FULL_MATRIX"):
    CASES = list(itertools.product((-1, 2, 6, 10), (-0.04, 0, 0.04), (-20, 20)))


class Radio(CommandTest):
    def transfer(self, size, *options):
        data = random_bytes(size)
        (self.dir / "in").write_bytes(data)
        command = ("transfer", "in", "out", "--channel", "radio", "--json", *options)
        out, _ = self.execute("gr_posterior", *map(str, command))
        self.assertEqual((self.dir / "out").read_bytes(), data)
        return json.loads(out)

    def test_the_rate_is_near_capacity(self):
        for seed, (esn0, cfo, ppm) in enumerate(CASES):
            with self.subTest(esn0=esn0, cfo=cfo, ppm=ppm):
                result = self.transfer(
                    2**18, "--esn0", esn0, "--cfo", cfo, "--ppm", ppm, "--seed", seed
                )
                p = math.erfc(math.sqrt(10 ** (esn0 / 10))) / 2
                capacity = 1 + p * math.log2(p) + (1 - p) * math.log2(1 - p)
                share = 2**21 / result["symbols"] / capacity
                print(f"{esn0} dB, {cfo}, {ppm} ppm: {share:.1%}", result)
                self.assertAlmostEqual(result["capacity"], capacity)
                self.assertAlmostEqual(result["rate"], share * capacity)
                self.assertTrue(0.85 < share < 63 / 64)

    def test_tiny_files_pay_for_whole_frames(self):
        for size in (0, 1):
            result = self.transfer(size, "--cfo", 0.04)
            self.assertAlmostEqual(result["capacity"], 0.5, delta=1e-3)
            self.assertEqual(result["retries"], 0)
            # The hello has a long frame. At this noise a short one has 246 symbols.
            self.assertGreater(result["symbols"], 1000 + 246 * (result["bursts"] - 1))

    def test_loss_and_delay(self):
        result = self.transfer(3000, "--esn0", 8, "--loss", 0.2, "--delay", 30)
        self.assertGreater(result["retries"], 0)

    def test_an_echo_costs_little(self):
        clean = self.transfer(20000, "--esn0", 10)["rate"]
        for delay, phase in ((0.5, 180), (1, 0), (2.3, 100), (4, -135)):
            with self.subTest(delay=delay, phase=phase):
                echo = ("--echo", 0.7, "--echo-delay", delay, "--echo-phase", phase)
                rate = self.transfer(20000, "--esn0", 10, *echo)["rate"]
                self.assertTrue(0.7 * clean < rate < clean, (rate, clean))

    def test_fading(self):
        for esn0, least, ergodic in ((4, 0.55, 0.76), (10, 0.80, 0.93)):
            with self.subTest(esn0=esn0):
                result = self.transfer(
                    2**18, "--esn0", esn0, "--doppler", 1e-4, "--soft-bits", 3
                )
                print(f"fading at {esn0} dB:", result)
                self.assertAlmostEqual(result["soft_capacity"], ergodic, delta=0.005)
                self.assertTrue(least < result["rate"] < ergodic, result)

    def test_the_delay_is_in_every_round_trip(self):
        # A hello, the message, its verdict and the end each wait for an answer.
        result = self.transfer(1, "--esn0", 60, "--delay", 300)
        self.assertGreater(result["seconds"], 4 * 0.3)

    def test_dead_links_leave_no_file(self):
        (self.dir / "in").write_bytes(b"x")
        command = ("gr_posterior", "transfer", "in", "out", "--channel", "radio")
        causes = {
            "--esn0=-20": b"forward Es/N0 is -20 dB",
            "-p0.3": b"forward Es/N0 is -8.62 dB",
            "--feedback-esn0=-20": b"feedback Es/N0 is -20 dB",
            "--loss=1": b"--loss is 1",
        }
        for process, cause in [(self.start(*command, x), causes[x]) for x in causes]:
            _, err = process.communicate(timeout=TIMEOUT)
            self.assertEqual(process.returncode, 1)
            self.assertRegex(err, rb"\Agr_posterior: .*dead link.* 1 s; .*%b" % cause)
        self.assertEqual(self.names(), ["in"])

    def test_bad_options(self):
        files = ("transfer", "in", "out")
        self.assert_refused(2, ["--esn0 needs --channel radio"], *files, "--esn0", "0")
        late = ("--channel=radio", "--echo-delay", "2")
        self.assert_refused(2, ["--echo-delay needs --echo"], *files, *late)
        for flag, value in (("--cfo", "0.26"), ("--esn0", "nan"), ("--delay", "-1")):
            self.assert_refused(2, [flag, value], *files, "--channel=radio", flag, value)


if __name__ == "__main__":
    unittest.main()
