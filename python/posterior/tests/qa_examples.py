# SPDX-License-Identifier: GPL-3.0-or-later

"""Every example compiles. Those that need no hardware run, and do what they say."""

import random
import re
import sys
import unittest
from pathlib import Path

import yaml
from testing.command import SOURCE, CommandTest

EXAMPLES = SOURCE / "examples"
NEED_HARDWARE = "usrp_sender", "usrp_receiver"


class Examples(CommandTest):
    @classmethod
    def setUpClass(cls):
        cls.compile_flowgraphs(EXAMPLES)

    def script(self, name):
        """Return the command that runs a Companion example."""
        return sys.executable, self.compiled / f"{name}.py"

    def test_every_example_is_tested_and_listed(self):
        listed = (SOURCE / "docs/examples.md").read_text()
        for file in (*EXAMPLES.glob("*.grc"), *EXAMPLES.glob("*.py")):
            self.assertIn(f"`{file.name}`", listed)
            if file.stem not in NEED_HARDWARE:
                self.assertIn(f"test_{file.stem}", dir(self))

    def test_paper_system(self):
        seeded = "import numpy, paper_system; numpy.random.seed(1); paper_system.main()"
        out, _ = self.execute(sys.executable, "-c", seeded, env=self.env)
        figures = map(float, re.findall(rb"[\d.]+", out.splitlines()[-1]))
        messages, errors, symbols, rounds, rate = figures
        self.assertEqual(messages, 500)
        self.assertLessEqual(errors, 4)  # 0.5 are expected at most
        # Four standard errors: a message has a deviation of 25 symbols and 8.8 rounds.
        self.assertAlmostEqual(symbols, 195.5, delta=4.5)
        self.assertAlmostEqual(rounds, 24.2, delta=1.6)
        self.assertAlmostEqual(rate, 96 / symbols, delta=1e-3)

    def test_three_bits(self):
        """It prints the rounds of the manual's table."""
        out, _ = self.execute(sys.executable, EXAMPLES / "three_bits.py", "bars.png")
        printed = re.findall(r"sent (\d+) +heard (\d+) +\[(.*)\]", out.decode())
        manual = (SOURCE / "docs/algorithm.md").read_text()
        rows = re.findall(r"^\| \d \|.*\| (\d+) \| (\d+) \| (\S+) \|$", manual, re.M)
        self.assertEqual(len(rows), 5)
        self.assertEqual([(*x, all.split()[0b101]) for *x, all in printed], rows)
        self.assertGreater((self.dir / "bars.png").stat().st_size, 0)

    def drive(self, name):
        env = {**self.env, "QT_QPA_PLATFORM": "offscreen"}
        driver = Path(__file__).parent / f"testing/drive_{name}.py"
        self.execute(sys.executable, driver, env=env)

    def test_live_link(self):
        self.drive("live_link")

    def test_live_radio(self):
        self.drive("live_radio")

    def test_chat(self):
        self.drive("chat")

    def test_first_link(self):
        self.drive("first_link")

    def test_file_transfer(self):
        data = random.Random(1).randbytes(5000)
        (self.dir / "in").write_bytes(data)
        out, _ = self.execute(*self.script("file_transfer"), "-i", "in", "-o", "out")
        self.assertEqual((self.dir / "out").read_bytes(), data)
        self.assertIn(b"bytes 5000, rate 0.4", out)

    def test_simulated_radio(self):
        data = random.Random(1).randbytes(5000)
        (self.dir / "in").write_bytes(data)
        out, _ = self.execute(*self.script("simulated_radio"), "-i", "in", "-o", "out")
        self.assertEqual((self.dir / "out").read_bytes(), data)
        self.assertIn(b"bytes 5000, air_rate 0.", out)

    def test_one_frequency(self):
        data = random.Random(1).randbytes(1000)
        (self.dir / "in").write_bytes(data)
        out, _ = self.execute(*self.script("one_frequency"), "-i", "in", "-o", "out")
        self.assertEqual((self.dir / "out").read_bytes(), data)
        self.assertIn(b"bytes 1000, air_rate 0.", out)

    def over_a_stock_modem(self, name):
        """Return the rate and the crossover that the example logs."""
        data = random.Random(1).randbytes(10_000)
        (self.dir / "in").write_bytes(data)
        out, _ = self.execute(*self.script(name), "-i", "in", "-o", "out")
        self.assertEqual((self.dir / "out").read_bytes(), data)
        return map(float, re.findall(rb"bytes 10000, rate (\S+), p (\S+),", out)[-1])

    def test_gmsk_modem(self):
        _, p = self.over_a_stock_modem("gmsk_modem")
        self.assertGreater(p, 0.01, "the channel is meant to be noisy")

    def test_qpsk_modem(self):
        rate, p = self.over_a_stock_modem("qpsk_modem")
        # Ideal QPSK has 0.0565 at 4 dB. The deviation over 8192 symbols is 0.0026.
        self.assertAlmostEqual(p, 0.0565, delta=0.015)
        self.assertGreater(rate, 0.687, "hard decisions have that capacity")

    def test_the_stock_modems_carry_the_request_code(self):
        """The examples are changed as docs/own_modem.md says."""
        data = random.Random(1).randbytes(10_000)
        (self.dir / "in").write_bytes(data)
        for name in ("qpsk_modem", "gmsk_modem"):
            graph = yaml.safe_load((EXAMPLES / f"{name}.grc").read_text())
            (code,) = (block for block in graph["blocks"] if block["name"] == "code")
            code["parameters"]["planner"] = "request"
            if name == "gmsk_modem":
                table = {"out_type": "float", "symbol_table": "[-2.94, 2.94]"}
                graph["blocks"].append({
                    "name": "llrs",
                    "id": "digital_chunks_to_symbols_xx",
                    "parameters": {"in_type": "byte", "dimension": "1", **table},
                    "states": code["states"],
                })
                links = graph["connections"]
                links.remove(["deframer", "0", "decoder", "0"])
                links += [["deframer", "0", "llrs", "0"], ["llrs", "0", "decoder", "0"]]
            (self.dir / f"{name}.grc").write_text(yaml.safe_dump(graph))
        self.execute("grcc", "-o", ".", *self.dir.glob("*.grc"), env=self.env)
        for name in ("qpsk_modem", "gmsk_modem"):
            self.assertIn("planner='request'", (self.dir / f"{name}.py").read_text())
            self.execute(sys.executable, f"{name}.py", "-i", "in", "-o", name)
            self.assertEqual((self.dir / name).read_bytes(), data)

    def test_the_usrp_examples_compile(self):
        for name in NEED_HARDWARE:
            _, script = self.script(name)  # never run: UHD would search the network
            source = script.read_text()
            compile(source, script, "exec")
            self.assertRegex(source, r"(?s)uhd\.usrp_sink\([^=]*=.*?.packet_len.,\s*\)")
            for call in ("center_freq(uhd.tune_request(", "bandwidth(", "gain("):
                for block in ("sink", "source"):
                    self.assertIn(f"self.usrp_{block}.set_{call}", source)

    def test_the_usrp_examples_check_their_frequencies_before_they_open_anything(self):
        for name in NEED_HARDWARE:
            without_uhd = (
                "import sys, gnuradio; "
                "gnuradio.uhd = sys.modules['gnuradio.uhd'] = type(sys)('uhd'); "
                f"import {name}; {name}.main()"
            )
            for options in ([], ["-f", "915M"], ["-f", "915M", "-b", "915M"]):
                _, err = self.execute(
                    sys.executable, "-c", without_uhd, *options, env=self.env, status=1
                )
                self.assertIn(b"Set frequency and feedback_frequency", err)

    def test_one_message(self):
        out, _ = self.execute(sys.executable, EXAMPLES / "one_message.py")
        self.assertIn(b"decoded b'hello, world'", out)

    def test_causal_stream(self):
        out, _ = self.execute(sys.executable, EXAMPLES / "causal_stream.py")
        self.assertRegex(out, rb"11 bytes in, +[1-9]\d+ symbols out")
        self.assertIn(b"decoded b'hello, world'", out)


if __name__ == "__main__":
    unittest.main()
