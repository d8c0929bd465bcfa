# SPDX-License-Identifier: GPL-3.0-or-later

"""The tests that every frozen release takes. A subclass sets `folder` to its own.

Import the module and not its classes, which unittest would then run without a folder.
"""

import json
import shlex
import shutil
import sys
import unittest
from pathlib import Path

from gnuradio import blocks, gr
from gnuradio.posterior._simulation.spreadsheet import parse_results
from gnuradio.posterior.cli import make_parser

from . import interface
from .command import SOURCE, CommandTest
from .install import InstalledTest
from .loop import bursts_in, pdu_bytes, random_bytes, run, stored

RELEASES = Path(__file__).resolve().parents[1] / "releases"


def rows_of(file):
    return parse_results(file.read_bytes(), file.name)


def received(*chain):
    """Return the bursts and the packets that the block before the sink finds."""
    top, packets = gr.top_block(), blocks.message_debug()
    top.connect(*chain)
    top.msg_connect(chain[-2], "pdus", packets, "store")
    run(top)
    return bursts_in(chain[-1]), list(map(pdu_bytes, stored(packets)))


def as_burst(frame):
    """Return the stored contents of a frame in the form of bursts_in()."""
    bits = list(map(int, frame["bits"]))
    return bytes.fromhex(frame["header"]), len(bits), bits


class Frozen:
    folder: Path

    def stored(self, name):
        return self.folder / "stored" / name

    def stored_json(self, name):
        return json.loads(self.stored(name).read_text())

    def recording(self, name):
        return blocks.file_source(gr.sizeof_gr_complex, str(self.stored(name)))


class Interface(Frozen, unittest.TestCase):
    def test_signatures_flags_and_companion_blocks_remain(self):
        promised = (self.folder / "interface.txt").read_text().splitlines()
        subjects = [fact.split()[0].split(".") for fact in promised]
        names = {subject[1] for subject in subjects if subject[0] == "posterior"}
        present = set(interface.facts(SOURCE / "grc", names))
        self.assertEqual([fact for fact in promised if fact not in present], [])

    def test_the_manuals_commands_parse(self):
        """They are not run: some take minutes, and some a radio."""
        for line in (self.folder / "manual/commands.txt").read_text().splitlines():
            with self.subTest(line):
                words = shlex.split(line)
                self.assertEqual(make_parser().parse_args(words).command, words[0])


class Programs(Frozen, CommandTest):
    def test_python_examples(self):
        for name in ("one_message.py", "causal_stream.py"):
            out, _ = self.execute(sys.executable, self.folder / "examples" / name)
            self.assertIn(b"decoded b'hello, world'", out)

    def test_python_samples(self):
        readme = self.folder / "manual/readme.py"
        self.assertEqual(self.execute(sys.executable, readme)[0], b"b'hello, world'\n")
        for sample in sorted({*readme.parent.glob("*.py")} - {readme}):
            self.execute(sys.executable, sample)  # each ends in an assert


class CppPrograms(Frozen, InstalledTest):
    def test_the_manuals_sample(self):
        self.build_project(self.folder / "manual/cpp")
        self.assertRegex(self.call("build/one_message"), r"\A\d+ symbols")

    def test_every_declaration(self):
        self.build_project(self.folder / "cpp_interface")
        self.assertIn("all there\n", self.call("build/interface"))


class Flowgraphs(Frozen, CommandTest):
    transfers: tuple[str, ...]  #: the examples that copy a file
    usrp_blocks: dict[str, str]  #: a pattern for the block that each USRP example makes

    @classmethod
    def setUpClass(cls):
        cls.compile_flowgraphs(cls.folder / "examples", QT_QPA_PLATFORM="offscreen")

    def drive(self, name):
        driver = self.folder / f"examples/drive_{name}.py"
        self.execute(sys.executable, "-B", "-X", "faulthandler", driver, env=self.env)

    def test_files_arrive(self):
        data = random_bytes(2000)
        (self.dir / "in").write_bytes(data)
        for name in self.transfers:
            with self.subTest(name):
                script = self.compiled / f"{name}.py"
                self.execute(sys.executable, script, "-i", "in", "-o", name)
                self.assertEqual((self.dir / name).read_bytes(), data)

    def test_paper_system(self):
        out, _ = self.execute(sys.executable, self.compiled / "paper_system.py")
        self.assertRegex(out, rb"(?m)^\D*500\b")

    def test_live_link(self):
        self.drive("live_link")

    def test_the_usrp_examples_compile(self):
        """They are never run: UHD would search the network."""
        for name, block in self.usrp_blocks.items():
            script = self.compiled / f"{name}.py"
            compile(script.read_text(), script, "exec")
            self.assertRegex(script.read_text(), rf"= posterior\.{block}\(")


class Results(Frozen, CommandTest):
    #: The keys that tell the points of the stored sweep apart.
    point: tuple[str, ...]
    plot: tuple[str, ...] = ()  #: more options for plotting it

    def gr_posterior(self, arguments):
        return json.loads(self.execute("gr_posterior", *arguments.split(), "--json")[0])

    def assert_whole(self, rows, expected=None):
        """Check that the rows are the stored points. They may have more keys."""
        def in_order(rows):
            return sorted(rows, key=lambda row: [row[key] for key in self.point])

        expected = expected or self.stored_json("sweep.json")
        self.assertEqual(len(rows), len(expected))
        for row, old in zip(in_order(rows), in_order(expected)):
            self.assertEqual({key: row[key] for key in old}, old)

    def assert_same_keys(self, name, options=""):
        shutil.copy(self.stored("bounds.json"), self.dir / "in")
        now = self.gr_posterior(f"transfer in copy {options}")
        for key, value in self.stored_json(name).items():
            self.assertIsInstance(now[key], type(value), key)

    def test_a_sweep_plots(self):
        for file in map(self.stored, ("sweep.csv", "sweep.json")):
            self.assert_whole(rows_of(file))
        file = self.stored("sweep.csv")
        self.execute("gr_posterior", "plot", file, "-x", "k", "-o", "a.svg", *self.plot)
        for planner in ("sed", "sead", "lookahead", "sparse"):
            self.assertRegex((self.dir / "a.svg").read_text(), rf"<!--.*\b{planner}\b")

    def test_bounds_has_the_same_figures(self):
        now = self.gr_posterior("bounds -k 96 -p 0.11")
        for key, value in self.stored_json("bounds.json").items():
            self.assertAlmostEqual(now[key], value, msg=key)

    def test_transfer_has_the_same_keys(self):
        self.assert_same_keys("transfer.json")
