# SPDX-License-Identifier: GPL-3.0-or-later

"""While `receive` waits, it tells one mistake from another."""

import re
import unittest
from unittest import mock

from gnuradio.posterior import cli
from gnuradio.posterior.cli import waiting_report
from gnuradio.posterior.cli.errors import Failure
from testing.air import Radio
from testing.command import SOURCE
from testing.loop import wait_until
from testing.on_the_air import AirTest
from testing.radio_profiles import B200, PLUTO

LINK = ("--frequency", "915e6", "--feedback-frequency", "920e6")
NUMBER = r"([-+]?[\d.]+)"


class OnTheAir(AirTest):
    def hear(self, words, *mistake, loss_db=45):
        """Return the receiver's line with these words, given the sender's mistake."""
        radios = {"serial=A": Radio(B200), "serial=B": Radio(B200, ppm=10)}
        self.use(radios, loss_db=loss_db)
        receiver = self.listen("--device", "uhd:serial=B", *LINK)
        self.call(b"x", "--device", "uhd:serial=A", *LINK, "--timeout", 100, *mistake)
        wait_until(lambda: words in receiver.log() or not receiver.is_alive())
        return re.search(f"Waiting: .*{words}.*", receiver.log())[0]

    def test_no_signal(self):
        line = self.hear("No signal", "--tx-gain", 0)
        level = float(re.search(f"level {NUMBER} dBFS, no clipping", line)[1])
        self.assertAlmostEqual(level, -68, delta=1)  # -114 dBm, 8 dB more, 38 dB of gain

    def test_a_wrong_frequency(self):
        line = self.hear("No frames", "--frequency", "915.1e6")
        self.assertAlmostEqual(float(re.search(f"bursts {NUMBER}", line)[1]), 20, delta=3)

    def test_a_wrong_address(self):
        line = self.hear("another link", "--address", 7)
        pattern = rf"at {NUMBER} kHz \(--ppm {NUMBER}\), Es/N0 {NUMBER} dB"
        offset, ppm, esn0 = map(float, re.search(pattern, line).groups())
        self.assertAlmostEqual(offset, -9.15, delta=0.3)
        self.assertAlmostEqual(ppm, 10, delta=0.3)
        self.assertAlmostEqual(esn0, 26, delta=3)
        self.assertRegex((SOURCE / "docs/radio.md").read_text(), f"Waiting: .*{pattern}")

    def test_a_wrong_feedback_frequency(self):
        self.hear("check the feedback", "--feedback-frequency", "925e6")

    def test_too_strong_a_signal(self):
        line = self.hear("% clipped", "--tx-gain", 80, "--address", 7, loss_db=10)
        self.assertIn("Lower --rx-gain", line)

    def test_clipping_shows_after_the_hosts_lo_shift(self):
        self.use({"serial=A": Radio(B200), "driver=plutosdr": Radio(PLUTO)}, loss_db=10)
        receiver = self.listen("--device", "soapy:driver=plutosdr", *LINK, "--address", 7)
        self.call(b"x", "--device", "uhd:serial=A", *LINK, "--tx-gain", 70)
        wait_until(lambda: "% clipped" in receiver.log() or not receiver.is_alive())
        self.assertIn("Lower --rx-gain", receiver.log())

    def test_a_wrong_code(self):
        self.use({"serial=A": Radio(B200), "serial=B": Radio(B200)})
        receiver = self.listen("--device", "uhd:serial=B", *LINK)
        sender = self.call(b"x", "--device", "uhd:serial=A", *LINK, "-k", 64)
        for command in (receiver, sender):
            self.assertRaisesRegex(Failure, "code differs", command.output)


class Pace(unittest.TestCase):
    def lines(self, seconds, counts):
        """Return what a log gets, if these counters rise at the given seconds."""
        arguments = cli.make_parser().parse_args(["receive", "out"])
        keys = "frames bad_bursts other_calls dropped clipped level esn0 cfo".split()
        stats = dict.fromkeys(keys, 0)
        with mock.patch.multiple(
            waiting_report, show_status=mock.DEFAULT, time=mock.DEFAULT, os=mock.DEFAULT
        ) as fakes:
            fakes["os"].isatty.return_value = False
            report = waiting_report.WaitingReport(mock.Mock(radio=None), arguments)
            for second in range(1, seconds):
                fakes["time"].monotonic.return_value = second
                for key, times in counts.items():
                    stats[key] += second in times
                report.update({**stats, "failure": ""})
        return [call.args[0] for call in fakes["show_status"].call_args_list]

    def test_a_finding_that_comes_and_goes_does_not_flood_a_log(self):
        lines = self.lines(600, {"dropped": range(0, 600, 10)})
        self.assertEqual(len(lines), 10)
        self.assertIn("too weak", lines[0])

    def test_only_a_call_for_another_address_blames_the_address(self):
        heard = {"frames": (3, 4), "bad_bursts": (3, 4)}
        (old_link,) = self.lines(6, heard)
        self.assertIn("start send again", old_link)
        self.assertNotIn("--address", old_link)
        (stranger,) = self.lines(6, {**heard, "other_calls": (3, 4)})
        self.assertIn("check --address", stranger)

    def test_a_normal_start_over_zeromq_is_quiet(self):
        self.assertEqual(self.lines(100, {"frames": (50, 52)}), [])


if __name__ == "__main__":
    unittest.main()
