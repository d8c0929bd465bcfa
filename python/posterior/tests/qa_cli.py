# SPDX-License-Identifier: GPL-3.0-or-later

"""What gr_posterior says to a wrong command line, and when asked for help."""

import os
import unittest

from gnuradio import posterior
from gnuradio.posterior.cli import COMMANDS
from testing.command import SOURCE, CommandTest


class Usage(CommandTest):
    def test_version(self):
        out, _ = self.execute("gr_posterior", "--version")
        self.assertEqual(out.decode().split(), ["gr_posterior", posterior.__version__])

    def test_help_on_a_full_disk(self):
        with open("/dev/full", "wb") as full:
            self.assert_refused(1, ["No space"], "--help", stdout=full)

    def test_every_option_is_in_the_manual(self):
        manual = (SOURCE / "docs/cli.md").read_text()
        for command in COMMANDS:
            out, _ = self.execute("gr_posterior", command, "--help")
            lines = [line for line in out.decode().splitlines() if line.startswith("  -")]
            self.assertGreater(len(lines), 0 if command == "doctor" else 1)
            for line in lines:
                option = line.split()[0].rstrip(",")
                self.assertTrue(f"`{option}" in manual, f"{command} {option}")

    def test_command(self):
        self.assert_refused(2, ["transfer"])
        self.assert_refused(2, ["tranfser", "transfer"], "tranfser")

    def test_missing_wrong_and_extreme_arguments(self):
        (self.dir / "in").write_bytes(b"data")
        for status, word, line in [
            (2, "OUT", "transfer in"),
            (2, "'sparse'", "transfer in out --round-cost 1"),
            (2, "1000", "transfer in out --planner sparse --round-cost inf"),
            (2, "--channel radio", "transfer in out --delay 0"),
            (2, "0 to 1", "transfer in out --channel radio --loss 2"),
            (2, "FILE", "send"),
            (2, "86400", "send in --timeout 0"),
            (2, "FILE", "receive"),
            (2, "65535", "receive out --address 65536"),
            (2, "--capacity", "simulate -k 8"),
            (2, "max_block", "simulate -k 8 -p 0.1 --max-block -1"),
            (2, "1024", "bounds -k 0 -p 0.1"),
            (2, "-o", "plot in"),
            (1, "'in'", "plot in -o out.png"),
            (2, "DIR", "paper"),
            (2, "1e12", "paper out --messages 0"),
            (2, "--json", "doctor --json"),
        ]:
            with self.subTest(line):
                self.assert_refused(status, [word], *line.split())
        self.assertEqual(self.names(), ["in"])

    def test_an_unknown_instruction_set(self):
        environment = {**os.environ, "GR_POSTERIOR_SIMD": "best"}
        self.assert_refused(2, ["'best'", "off"], "transfer", "-", "out", env=environment)

    def test_options(self):
        (self.dir / "in").write_bytes(b"data")
        for options, words in [
            ("-k 0", ["k", "1 to 1024"]),
            ("-k 99999999999999999999", ["99999999999999999999", "1 to 1024"]),
            ("-k 9.5", ["-k", "9.5"]),
            ("-p nan", ["nan", "0.45"]),
            ("-p -1e-3", ["0.45"]),
            ("-k 1024 -p 0.45", ["smaller"]),
            ("--epsilon 1", ["epsilon", "0.25"]),
            ("--planner best", ["best", *posterior.code.planners()]),
            ("--seed -1", ["--seed", "from 0"]),
            ("--eps 0.1", ["--eps"]),
        ]:
            with self.subTest(options=options):
                self.assert_refused(2, words, "transfer", "in", "out", *options.split())
        self.assertEqual(self.names(), ["in"])


if __name__ == "__main__":
    unittest.main()
