# SPDX-License-Identifier: GPL-3.0-or-later

"""What short messages cost on the air, counted from the samples that leave the sender."""

import time
import unittest

import numpy as np
from gnuradio import posterior
from gnuradio.posterior._bpsk import crossover_at
from testing.host import void_after_a_pause_of
from testing.loop import random_bytes, wait_until
from testing.stations import Link, PduLink

#: By Es/N0 and the PDUs that wait together: the most forward symbols for each.
#: 951 is the modem's plain frame, which three PDUs in flight should beat.
TARGETS = {
    -1: {1: 1500, 10: 400, 100: 225, 3: 951},
    4: {1: 900, 10: 260, 100: 140, 3: 600},
}
#: Enough that every target is four standard errors or more above its mean.
BATCHES = {1: 150, 3: 20, 10: 20, 100: 4}


def soft_code(p):
    return posterior.code(p=p, planner="sparse", soft_bits=3)


def send_batch(link, count):
    """Return the forward symbols for each of its PDUs."""
    before, first = link.forward_symbols(), len(link.offered)
    link.deliver([random_bytes(12, first + i) for i in range(count)])
    return (link.forward_symbols() - before) / count


def cost_of_batch(link, count):
    """A poll without a loss is the host's doing, so such a batch is measured again."""
    for _ in range(20):
        before = link.sender.stats()
        cost = send_batch(link, count)
        after = link.sender.stats()
        if after["polls"] == before["polls"] or after["retries"] > before["retries"]:
            return cost
    raise AssertionError("every batch has a poll that no loss explains")


class Airtime(unittest.TestCase):
    def check_targets(self, p=None, opening=100, **options):
        for esn0, targets in TARGETS.items():
            link = PduLink(code=soft_code(p or crossover_at(esn0)), esn0=esn0, **options)
            link.set_log_level("error")
            with link.running():
                send_batch(link, opening)
                for waiting, target in targets.items():
                    costs = [
                        cost_of_batch(link, waiting) for _ in range(BATCHES[waiting])
                    ]
                    mean, error = np.mean(costs), np.std(costs) / len(costs) ** 0.5
                    print(f"{esn0} dB, {waiting} waiting: {mean:.0f} +- {error:.1f}")
                    with self.subTest(esn0=esn0, waiting=waiting):
                        self.assertLessEqual(mean, target)
            self.assertEqual(link.pdus(), link.offered)

    def test_pdus_with_the_code_for_the_channel(self):
        self.check_targets()

    def test_pdus_with_the_usual_code_on_a_young_link_that_is_off_frequency(self):
        self.check_targets(p=0.11, opening=1, cfo=0.04)

    @void_after_a_pause_of(0.25)
    def test_16_kib_at_minus_1_db(self):
        link, data = Link(code=soft_code(crossover_at(-1)), esn0=-1), random_bytes(2**14)
        self.assertEqual(link.transfer(data), data)
        rate = 2**17 / link.forward_symbols()
        print(f"16 KiB: {rate:.4f}")
        self.assertGreaterEqual(rate, 0.53)

    @void_after_a_pause_of(0.3)
    def test_an_idle_link_is_silent_for_longer_than_its_timeout_and_wakes(self):
        link = PduLink(timeout=1.5)
        with link.running():
            send_batch(link, 3)
            sent = link.sender.stats
            wait_until(lambda: link.forward_symbols() == sent()["air_symbols"])
            before = link.forward_symbols(), link.receiver.stats()["frames_sent"]
            time.sleep(1.8)
            after = link.forward_symbols(), link.receiver.stats()["frames_sent"]
            self.assertEqual(after, before)
            send_batch(link, 3)
            link.end()
        self.assertEqual(link.pdus(), link.offered)
        self.assertEqual(link.receiver.stats()["failure"], "")


if __name__ == "__main__":
    unittest.main()
