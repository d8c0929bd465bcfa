# SPDX-License-Identifier: GPL-3.0-or-later

"""What was written against release 1.1.0 still runs, and what it stored still opens."""

import csv
import pickle
import shutil
import sys
import unittest
from pathlib import Path

import numpy as np
from gnuradio import blocks, posterior
from testing import release

FOLDER = release.RELEASES / "1.1.0"

SWEEP = (
    "-p 0.11 --channel-p 0.08,0.11 --planner sed,sead,lookahead,sparse "
    "--soft-bits 1,2,3 --source-rate 0,0.5 --messages 200 --csv sweep.csv"
)


def without_format(rows):
    """A later release may widen a file to its own format when it adds a row."""
    return [{key: row[key] for key in row if key != "format"} for row in rows]


class Interface(release.Interface):
    folder = FOLDER


class Programs(release.Programs):
    folder = FOLDER

    def test_three_bits(self):
        out, _ = self.execute(sys.executable, FOLDER / "examples/three_bits.py", "a.png")
        self.assertRegex(out, rb"sent \d+ +heard \d+")
        self.assertGreater((self.dir / "a.png").stat().st_size, 0)


class CppPrograms(release.CppPrograms):
    folder = FOLDER


class Flowgraphs(release.Flowgraphs):
    folder = FOLDER
    transfers = (
        "file_transfer", "simulated_radio", "one_frequency", "gmsk_modem", "qpsk_modem",
    )
    usrp_blocks = {"usrp_sender": "radio_sender", "usrp_receiver": "radio_receiver"}

    def test_live_radio(self):
        self.drive("live_radio")

    def test_chat(self):
        self.drive("chat")

    def test_first_link(self):
        self.drive("first_link")


class Results(release.Results):
    folder = FOLDER
    point = "k", "planner", "source_rate", "soft_bits", "channel_p"
    plot = "--where", "channel_p=0.11", "--where", "source_rate=0"

    def test_stored_points_are_not_simulated_again(self):
        """A second simulation would give the same figures, so one column is marked."""
        with self.stored("sweep.csv").open(newline="") as old:
            cells = [{**row, "rate_se": 0.125} for row in csv.DictReader(old)]
        file = self.dir / "sweep.csv"
        with file.open("w", newline="") as new:
            writer = csv.DictWriter(new, cells[0], lineterminator="\n")
            writer.writeheader()
            writer.writerows(cells)
        before = file.read_bytes()

        rows = self.gr_posterior(f"simulate -k 8,16 {SWEEP}")
        marked = [{**row, "rate_se": 0.125} for row in self.stored_json("sweep.json")]
        self.assert_whole(rows, without_format(marked))
        self.assertEqual(file.read_bytes(), before)

    def test_a_sweep_continues(self):
        file = Path(shutil.copy(self.stored("sweep.csv"), self.dir))
        old = without_format(self.stored_json("sweep.json"))
        printed = self.gr_posterior(f"simulate -k 8,12,16 {SWEEP}")
        for rows in (printed, release.rows_of(file)):
            self.assert_whole([row for row in rows if row["k"] != 12], old)
            self.assertEqual(len(rows), 120)

    def test_transfer_has_the_same_keys_with_soft_bits(self):
        self.assert_same_keys("transfer_awgn.json", "--channel awgn --soft-bits 2")
        radio = "--channel radio --esn0 -1 --soft-bits 3"
        self.assert_same_keys("transfer_radio.json", radio)


class Recordings(release.Frozen, unittest.TestCase):
    """The headers are random bytes, so no version of the link's protocol matters."""

    folder = FOLDER

    def demodulated(self, name, soft):
        sink = blocks.vector_sink_f() if soft else blocks.vector_sink_b()
        demodulator = posterior.burst_demodulator(soft=soft)
        return release.received(self.recording(f"{name}.cf32"), demodulator, sink)

    def assert_contents(self, name, found, erased=0):
        """The last burst's first `erased` bits are not compared."""
        frames = self.stored_json(f"{name}.json")
        sent = [release.as_burst(frame) for frame in frames if "bits" in frame]
        bursts, packets = found
        self.assertEqual([b[:2] for b in bursts], [b[:2] for b in sent])
        for index, ((*_, heard), (*_, bits)) in enumerate(zip(bursts, sent), 1):
            wrong = np.flatnonzero((np.array(heard) > 0) != bits)
            start = erased if index == len(sent) else 0
            self.assertEqual(np.sum(wrong >= start), 0, f"wrong bits in burst {index}")
        self.assertEqual(
            [packet.hex() for packet in packets],
            [frame["packet"] for frame in frames if "packet" in frame],
        )

    def assert_readable(self, name, erased=0):
        for soft in (False, True):
            with self.subTest(soft=soft):
                self.assert_contents(name, self.demodulated(name, soft), erased)

    def test_short_frames_at_each_rate(self):
        self.assert_readable("short_frames")

    def test_a_burst_with_a_second_start(self):
        self.assert_readable("second_start")

    def test_a_burst_whose_first_start_has_faded(self):
        # Pilots and the code word leave fewer than 4096 bits before the second start.
        self.assert_readable("second_start_only", erased=4096)

    def test_packets_of_each_kind(self):
        self.assert_readable("packets")

    def test_pipe_frames(self):
        bits = np.fromfile(self.stored("pipe.u8"), np.uint8)
        for soft, source, sink in (
            (False, blocks.vector_source_b(bits), blocks.vector_sink_b()),
            (True, blocks.vector_source_f(8.0 * bits - 4), blocks.vector_sink_f()),
        ):
            with self.subTest(soft=soft):
                found = release.received(source, posterior.burst_deframer(soft), sink)
                self.assert_contents("pipe", found)


class Pickles(release.Frozen, unittest.TestCase):
    folder = FOLDER

    def assert_pickled(self, name, code):
        self.assertEqual(pickle.loads(self.stored(name).read_bytes()), code)

    def test_a_hard_code(self):
        code = posterior.code(64, 0.05, 1e-4, "sparse", 12, 2.0, 0.5)
        self.assert_pickled("hard_code.pickle", code)

    def test_a_soft_code(self):
        code = posterior.code(96, 0.11, planner="sparse", soft_bits=3)
        self.assert_pickled("soft_code.pickle", code)


if __name__ == "__main__":
    unittest.main()
