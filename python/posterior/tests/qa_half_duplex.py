# SPDX-License-Identifier: GPL-3.0-or-later

"""16 KiB between two stations on one frequency, in real time.

The rates are printed for the manual. They depend on the host, so qa_pacing checks them on
the simulated clock instead.
"""

import math
import unittest

from gnuradio import blocks, gr, posterior
from testing.frequency import Frequency
from testing.loop import finish, random_bytes, wait_until

SYMBOL_RATE, SPS, TURNAROUND = 50_000, 4, 0.01
DATA = random_bytes(2**14)


def gain_for(esn0, sps):
    return math.sqrt(10 ** (esn0 / 10) / (0.25 * sps))


class Pair(gr.top_block):
    def __init__(self, echo=False, loss=0):
        super().__init__()
        rate = SPS * SYMBOL_RATE
        options = dict(samp_rate=rate, sps=SPS, half_duplex=True, turnaround=TURNAROUND)
        options["timeout"] = 60  # only the host could keep a link silent for long
        self.sender = posterior.radio_sender(**options)
        self.receiver = posterior.radio_receiver(**options)
        gains = gain_for(3, SPS), gain_for(13, SPS / 2)
        self.air = Frequency(
            self, (self.sender, self.receiver), rate, gains, TURNAROUND, echo, loss
        )
        self.sink = blocks.vector_sink_b()
        self.connect(blocks.vector_source_b(list(DATA)), (self.sender, 1))
        self.connect((self.receiver, 1), self.sink)

    def has_ended(self):
        sent, arrived = self.sender.stats(), self.sink.nitems_read(0) == len(DATA)
        return sent["failure"] or sent["complete"] and arrived

    def rates(self):
        """Return the bits per elapsed symbol: by the clock, and less the host's delays.

        An answer is due after the wait of docs/protocol.md. Whatever more it takes is the
        host's. The wait before a repeat is the protocol's, and counts in full.
        """
        frames = self.air.frames
        due = (1.2 * TURNAROUND * SYMBOL_RATE + 44) * SPS
        late = sum(
            max(after.start - before.end - due, 0)
            for before, after in zip(frames, frames[1:])
            if before.station != after.station and not before.lost
            and after.start - before.end < 0.5 * self.air.rate
        )
        elapsed = frames[-1].end - frames[0].start
        return (8 * len(DATA) * SPS / samples for samples in (elapsed, elapsed - late))


class HalfDuplex(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        # They mostly wait, so they run side by side.
        cls.deaf, cls.echo, cls.lossy = pairs = Pair(), Pair(echo=True), Pair(loss=0.1)
        for pair in pairs:
            pair.start()
            cls.addClassCleanup(finish, pair)
            cls.addClassCleanup(pair.stop)

    def outcome(self, pair):
        """Check the transfer, and print its rates."""
        wait_until(pair.has_ended)
        pair.stop()
        self.assertEqual(pair.sender.stats()["failure"], "")
        self.assertEqual(bytes(pair.sink.data()), DATA)
        self.assertTrue(pair.receiver.stats()["complete"])
        by_the_clock, rate = pair.rates()
        print(f"{self.id()}: {by_the_clock:.4f} by the clock, {rate:.4f} on a fast host")

    def test_stations_that_are_deaf_while_they_send(self):
        self.outcome(self.deaf)

    def test_stations_that_hear_themselves(self):
        self.outcome(self.echo)
        self.assertEqual(self.echo.sender.stats()["bad_packets"], 0)
        self.assertEqual(self.echo.receiver.stats()["bad_bursts"], 0)

    def test_with_a_tenth_of_the_frames_lost(self):
        self.outcome(self.lossy)
        losers = {frame.station for frame in self.lossy.air.frames if frame.lost}
        self.assertEqual(losers, {0, 1})


if __name__ == "__main__":
    unittest.main()
