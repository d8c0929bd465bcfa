# SPDX-License-Identifier: GPL-3.0-or-later

"""A driver that throws ends the command with one line, and Ctrl-C ends one that hangs."""

import os
import signal
import sys
import unittest
from pathlib import Path

from testing.command import TIMEOUT, CommandTest, is_progress

#: The command, on a stand-in radio with these faults.
FAULTY = """
import ctypes, sys, threading
from gnuradio.posterior.cli import main
from testing.air import Air, Radio
from testing.drivers import in_place_of_the_drivers
from testing.radio_profiles import PLUTO

def throw():
    raise RuntimeError("USB transfer\\nfailed")

def hang():
    print("now", flush=True)
    threading.Event().wait()

def freeze():
    "As a call into C++ that keeps the GIL, and that no signal interrupts."
    print("now", flush=True)
    mutex = ctypes.create_string_buffer(128)
    for _ in range(2):
        ctypes.PyDLL(None).pthread_mutex_lock(mutex)

def time_out():
    return "timeout"

with in_place_of_the_drivers(Air({{"driver=plutosdr": Radio(PLUTO, faults={})}})):
    status = main(sys.argv[1:])
{}
sys.exit(status)
"""
LINK = ("--device", "soapy:driver=plutosdr", "--frequency", "915e6", "--half-duplex")
SEND, RECEIVE = ("send", "in", *LINK), ("receive", "out", *LINK)


class DriverFaults(CommandTest):
    def setUp(self):
        super().setUp()
        (self.dir / "in").write_bytes(b"x")

    def launch(self, words, step, fault, at_exit=""):
        path = f"{Path(__file__).parent}:{os.environ['PYTHONPATH']}"
        env = {**os.environ, "PYTHONPATH": path, "GR_CONF_LOG_LOG_FILE": "stderr"}
        program = FAULTY.format(f"{{{step!r}: {fault}}}", at_exit)
        return self.start(sys.executable, "-Bc", program, *words, env=env)

    def last_words(self, process, status):
        _, err = process.communicate(timeout=TIMEOUT)
        self.assertEqual(process.returncode, status, err)
        self.assertEqual(self.names(), ["in"])
        lines = err.decode().splitlines()
        return "\n".join(line for line in lines if not is_progress(line))

    def test_a_driver_that_fails(self):
        thrown, brief = "USB transfer failed", ("--timeout", "1")
        cases = (
            (RECEIVE, "source.open", "throw", thrown),
            (RECEIVE, "source.start", "throw", thrown),
            (SEND, "sink.start", "throw", thrown),
            (RECEIVE, "source.work", "throw", thrown),
            (SEND, "sink.work", "throw", thrown),
            (RECEIVE + brief, "source.work", "time_out", "no samples for 3 s"),
            (SEND + brief, "sink.work", "hang", "dead link"),
        )
        started = [(self.launch(*case[:3]), case) for case in cases]
        for process, case in started:
            with self.subTest(case):
                line = self.last_words(process, 1)
                self.assertRegex(line, rf"\Agr_posterior: .*{case[3]}.*\Z")

    def test_ctrl_c_while_a_driver_hangs(self):
        stopped = "gr_posterior: stopped by SIGINT"
        started = [
            (self.launch(RECEIVE, "source.open", "freeze"), ""),
            (self.launch(RECEIVE, "source.start", "hang"), stopped),
            (self.launch(RECEIVE, "source.work", "hang"), stopped),
            # A device is closed as the process ends.
            (self.launch(SEND, "source.open", "throw", "freeze()"), "cannot use"),
        ]
        for process, _ in started:
            self.assertEqual(process.stdout.readline(), b"now\n")
            process.send_signal(signal.SIGINT)
        for process, words in started:
            line = self.last_words(process, -signal.SIGINT)
            self.assertRegex(line, rf"\A.*{words}.*\Z")


if __name__ == "__main__":
    unittest.main()
