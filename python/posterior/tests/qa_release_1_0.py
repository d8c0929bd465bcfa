# SPDX-License-Identifier: GPL-3.0-or-later

"""What was written against release 1.0.0 still runs, and what it stored still opens."""

import json
import pickle
import shlex
import shutil
import sys
import unittest
from operator import itemgetter
from pathlib import Path

from gnuradio import blocks, gr, posterior
from gnuradio.posterior._simulation.spreadsheet import parse_results
from gnuradio.posterior.cli import make_parser
from testing import interface
from testing.command import SOURCE, CommandTest
from testing.install import InstalledTest
from testing.loop import bursts_in, pdu_bytes, random_bytes, run, stored

RELEASE = Path(__file__).resolve().parent / "releases/1.0.0"
EXAMPLES, MANUAL, STORED = RELEASE / "examples", RELEASE / "manual", RELEASE / "stored"

SWEEP = "-p 0.11 --planner sed,sead,lookahead,sparse --source-rate 0,0.5 --messages 200"


def stored_json(name):
    return json.loads((STORED / name).read_text())


class Interface(unittest.TestCase):
    def test_signatures_flags_and_companion_blocks_remain(self):
        promised = (RELEASE / "interface.txt").read_text().splitlines()
        subjects = [fact.split()[0].split(".") for fact in promised]
        names = {subject[1] for subject in subjects if subject[0] == "posterior"}
        present = set(interface.facts(SOURCE / "grc", names))
        self.assertEqual([fact for fact in promised if fact not in present], [])

    def test_the_manuals_commands_parse(self):
        """They are not run: some take minutes, and some a radio."""
        for line in (MANUAL / "commands.txt").read_text().splitlines():
            with self.subTest(line):
                words = shlex.split(line)
                self.assertEqual(make_parser().parse_args(words).command, words[0])


class Programs(CommandTest):
    def test_python_examples(self):
        for name in ("one_message.py", "causal_stream.py"):
            out, _ = self.execute(sys.executable, EXAMPLES / name)
            self.assertIn(b"decoded b'hello, world'", out)

    def test_python_samples(self):
        out, _ = self.execute(sys.executable, MANUAL / "readme.py")
        self.assertEqual(out, b"b'hello, world'\n")
        for name in ("one_message", "causal", "bounds_and_simulation", "blocks"):
            self.execute(sys.executable, MANUAL / f"{name}.py")  # each ends in an assert


class CppPrograms(InstalledTest):
    def test_the_manuals_sample(self):
        self.build_project(MANUAL / "cpp")
        self.assertRegex(self.call("build/one_message"), r"\A\d+ symbols")

    def test_every_declaration(self):
        self.build_project(RELEASE / "cpp_interface")
        self.assertIn("all there\n", self.call("build/interface"))


class Flowgraphs(CommandTest):
    @classmethod
    def setUpClass(cls):
        cls.compile_flowgraphs(EXAMPLES, QT_QPA_PLATFORM="offscreen")

    def test_files_arrive(self):
        data = random_bytes(2000)
        (self.dir / "in").write_bytes(data)
        for name in ("file_transfer", "simulated_radio"):
            script = self.compiled / f"{name}.py"
            self.execute(sys.executable, script, "-i", "in", "-o", name)
            self.assertEqual((self.dir / name).read_bytes(), data)

    def test_paper_system(self):
        out, _ = self.execute(sys.executable, self.compiled / "paper_system.py")
        self.assertRegex(out, rb"\A\D*500\b")

    def test_live_link(self):
        python = sys.executable, "-B", "-X", "faulthandler"
        self.execute(*python, EXAMPLES / "drive_live_link.py", env=self.env)

    def test_the_usrp_examples_compile(self):
        """They are never run: UHD would search the network."""
        for name, block in (("sender", "lookahead_encoder"), ("receiver", "_decoder")):
            script = self.compiled / f"usrp_{name}.py"
            compile(script.read_text(), script, "exec")
            self.assertRegex(script.read_text(), rf"= posterior\.\w*{block}\(")


class Results(CommandTest):
    def gr_posterior(self, arguments):
        return json.loads(self.execute("gr_posterior", *arguments.split(), "--json")[0])

    def assert_whole(self, rows):
        point = itemgetter("k", "planner", "source_rate")
        expected = sorted(stored_json("sweep.json"), key=point)
        self.assertEqual(len(rows), len(expected))
        for row, old in zip(sorted(rows, key=point), expected):
            self.assertEqual({key: row[key] for key in old}, old)

    def test_a_sweep_plots(self):
        file = STORED / "sweep.csv"
        self.assert_whole(parse_results(file.read_bytes(), file.name))
        self.execute("gr_posterior", "plot", file, "-x", "k", "-o", "a.svg")
        for planner in ("sed", "sead", "lookahead", "sparse"):
            self.assertRegex((self.dir / "a.svg").read_text(), rf"<!--.*\b{planner}\b")

    def test_a_sweep_continues(self):
        file = Path(shutil.copy(STORED / "sweep.csv", self.dir))
        old = file.read_text()
        self.assert_whole(self.gr_posterior(f"simulate -k 8,16 {SWEEP} --csv sweep.csv"))
        self.assertEqual(file.read_text(), old, "stored points were simulated again")

        rows = self.gr_posterior(f"simulate -k 8,12,16 {SWEEP} --csv sweep.csv")
        self.assert_whole([row for row in rows if row["k"] != 12])
        self.assertTrue(file.read_text().startswith(old))
        self.assertEqual(len(parse_results(file.read_bytes(), file.name)), 24)

    def test_bounds_has_the_same_figures(self):
        now = self.gr_posterior("bounds -k 96 -p 0.11")
        for key, value in stored_json("bounds.json").items():
            self.assertAlmostEqual(now[key], value, msg=key)

    def test_transfer_has_the_same_keys(self):
        shutil.copy(STORED / "frames.json", self.dir)
        now = self.gr_posterior("transfer frames.json copy")
        for key, value in stored_json("transfer.json").items():
            self.assertIsInstance(now[key], type(value), key)


class OtherFiles(unittest.TestCase):
    def test_a_recording_of_a_burst_and_a_packet(self):
        source = blocks.file_source(gr.sizeof_gr_complex, str(STORED / "frames.cf32"))
        demodulator = posterior.burst_demodulator()
        sink, packets = blocks.vector_sink_b(), blocks.message_debug()
        top = gr.top_block()
        top.connect(source, demodulator, sink)
        top.msg_connect(demodulator, "pdus", packets, "store")
        run(top)

        sent = stored_json("frames.json")
        header, bits = bytes.fromhex(sent["header"]), list(map(int, sent["bits"]))
        self.assertEqual(bursts_in(sink), [(header, len(bits), bits)])
        self.assertEqual(list(map(pdu_bytes, stored(packets))), [sent["packet"].encode()])

    def test_a_pickled_code(self):
        code = pickle.loads((STORED / "code.pickle").read_bytes())
        self.assertEqual(repr(code), repr(posterior.code(96, 0.05, planner="sparse")))


if __name__ == "__main__":
    unittest.main()
