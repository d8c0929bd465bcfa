# SPDX-License-Identifier: GPL-3.0-or-later

"""A pause of the host excuses a test of real timers, and nothing else does."""

import ctypes
import unittest

from testing.host import void_after_a_pause_of


class Pauses(unittest.TestCase):
    def test_a_failure_without_a_pause_stands(self):
        @void_after_a_pause_of(86400)
        def fails(self):
            runs.append(self)
            self.fail()

        runs = []
        self.assertRaises(AssertionError, fails, self)
        self.assertEqual(len(runs), 1)

    def test_a_failure_during_a_pause_is_void(self):
        @void_after_a_pause_of(0.1)
        def fails_once(self):
            runs.append(self)
            if len(runs) == 1:
                ctypes.PyDLL(None).usleep(500_000)  # which holds up every Python thread
                self.fail()

        runs = []
        fails_once(self)
        self.assertEqual(len(runs), 2)


if __name__ == "__main__":
    unittest.main()
