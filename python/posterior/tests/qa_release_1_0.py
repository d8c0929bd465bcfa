# SPDX-License-Identifier: GPL-3.0-or-later

"""What was written against release 1.0.0 still runs, and what it stored still opens."""

import pickle
import shutil
import unittest
from pathlib import Path

from gnuradio import blocks, posterior
from testing import release

FOLDER = release.RELEASES / "1.0.0"

SWEEP = "-p 0.11 --planner sed,sead,lookahead,sparse --source-rate 0,0.5 --messages 200"


class Interface(release.Interface):
    folder = FOLDER


class Programs(release.Programs):
    folder = FOLDER


class CppPrograms(release.CppPrograms):
    folder = FOLDER


class Flowgraphs(release.Flowgraphs):
    folder = FOLDER
    transfers = "file_transfer", "simulated_radio"
    usrp_blocks = {
        "usrp_sender": "lookahead_encoder",
        "usrp_receiver": "posterior_decoder",
    }


class Results(release.Results):
    folder = FOLDER
    point = "k", "planner", "source_rate"

    def test_a_sweep_continues(self):
        file = Path(shutil.copy(self.stored("sweep.csv"), self.dir))
        old = file.read_text()
        self.assert_whole(self.gr_posterior(f"simulate -k 8,16 {SWEEP} --csv sweep.csv"))
        self.assertEqual(file.read_text(), old, "stored points were simulated again")

        rows = self.gr_posterior(f"simulate -k 8,12,16 {SWEEP} --csv sweep.csv")
        self.assert_whole([row for row in rows if row["k"] != 12])
        self.assertTrue(file.read_text().startswith(old))
        self.assertEqual(len(release.rows_of(file)), 24)


class OtherFiles(release.Frozen, unittest.TestCase):
    folder = FOLDER

    def test_a_recording_of_a_burst_and_a_packet(self):
        source, sent = self.recording("frames.cf32"), self.stored_json("frames.json")
        self.assertEqual(
            release.received(
                source, posterior.burst_demodulator(), blocks.vector_sink_b()
            ),
            ([release.as_burst(sent)], [sent["packet"].encode()]),
        )

    def test_a_pickled_code(self):
        code = pickle.loads(self.stored("code.pickle").read_bytes())
        self.assertEqual(repr(code), repr(posterior.code(96, 0.05, planner="sparse")))


if __name__ == "__main__":
    unittest.main()
