# SPDX-License-Identifier: GPL-3.0-or-later

"""gr_posterior transfer: exact copies, true figures, and no damage when it fails."""

import ctypes
import fcntl
import json
import os
import pty
import random
import resource
import signal
import stat
import struct
import termios
import unittest

from gnuradio import posterior
from testing.command import TIMEOUT, CommandTest
from testing.host import void_after_a_pause_of

TRANSFER = ("gr_posterior", "transfer")
DATA = random.Random(1).randbytes(1000)


def obey_permissions():
    """Keep root from overriding file permissions in the program that runs next."""
    pr_capbset_drop, cap_dac_override, cap_dac_read_search = 24, 1, 2
    for capability in (cap_dac_override, cap_dac_read_search):
        ctypes.CDLL(None).prctl(pr_capbset_drop, capability, 0, 0, 0)


class TransferTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.input, self.output = self.dir / "in", self.dir / "out"
        self.input.write_bytes(DATA)

    def assert_untouched(self):
        self.assertEqual(self.names(), ["in", "out"])
        self.assertEqual(self.output.read_bytes(), b"old")


class Copies(TransferTest):
    def transfer(self, data, *options):
        self.input.write_bytes(data)
        out, _ = self.execute(*TRANSFER, "in", "out", "--json", *options)
        self.assertTrue(self.output.read_bytes() == data, "the copy differs")
        self.assertEqual(self.names(), ["in", "out"])
        result = json.loads(out)
        self.assertEqual(result["bytes"], len(data))
        return result

    def test_sizes_around_one_message(self):
        for size in (0, 1, 11, 12, 13):
            for epsilon in ("1e-3", "0.2"):
                with self.subTest(size=size, epsilon=epsilon):
                    self.transfer(DATA[:size], "--epsilon", epsilon)

    def test_wrong_decisions_are_repaired(self):
        self.transfer(DATA * 30, "--epsilon", "0.2")

    def test_every_planner(self):
        for planner in posterior.code.planners():
            with self.subTest(planner=planner):
                self.transfer(DATA, "--planner", planner, "-k", "13", "-p", "0.02")

    @void_after_a_pause_of(0.25)
    def test_a_round_cost_trades_symbols_for_bursts(self):
        usual = self.transfer(DATA, "--planner", "sparse")
        costly = self.transfer(DATA, "--planner", "sparse", "--round-cost", "100")
        self.assertLess(costly["bursts"], usual["bursts"])
        self.assertGreater(costly["symbols"], usual["symbols"])

    def test_figures(self):
        result = self.transfer(random.Random(2).randbytes(2**16))
        self.assertEqual(
            " ".join(result),
            "bytes messages symbols header_bits feedback_bits bursts retries rate "
            "capacity "
            "soft_capacity seconds",
        )
        self.assertAlmostEqual(result["capacity"], 0.500084, places=6)
        self.assertEqual(result["rate"], 8 * 2**16 / result["symbols"])
        self.assertGreaterEqual(result["rate"], 0.485)
        self.assertLess(result["rate"], result["capacity"])
        self.assertGreaterEqual(result["messages"], 8 * 2**16 / 96)
        self.assertGreater(result["feedback_bits"], result["symbols"])

    @void_after_a_pause_of(0.25)
    def test_seed_selects_the_noise(self):
        first, again, other = (self.transfer(DATA, "--seed", s)["symbols"] for s in "778")
        self.assertEqual(first, again)
        self.assertNotEqual(first, other)

    def test_summary(self):
        out, err = self.execute(*TRANSFER, "in", "out")
        self.assertRegex(out, rb"(?s)1,000 bytes.*rate +0\.4.*0\.5001.*feedback +\d")
        self.assertEqual(err, b"")

    def test_progress_on_a_terminal(self):
        try:
            screen, terminal = pty.openpty()
        except OSError:
            self.skipTest("no pseudo-terminals here, as in a chroot without /dev/pts")
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
        self.execute(*TRANSFER, "in", "out", stderr=terminal)
        os.set_blocking(screen, False)
        self.assertIn(b"%|", os.read(screen, 4096))


class Destinations(TransferTest):
    def test_new_file_follows_the_umask(self):
        self.execute(*TRANSFER, "in", "out", umask=0o027)
        self.assertEqual(stat.S_IMODE(self.output.stat().st_mode), 0o640)

    def test_link_and_permissions_stay(self):
        self.output.write_bytes(b"old")
        self.output.chmod(0o751)
        (self.dir / "link").symlink_to("out")
        self.execute(*TRANSFER, "in", "link")
        self.assertTrue((self.dir / "link").is_symlink())
        self.assertEqual(self.output.read_bytes(), DATA)
        self.assertEqual(stat.S_IMODE(self.output.stat().st_mode), 0o751)

    def test_awkward_names(self):
        name = os.fsdecode(b"caf\xe9 \n" + b"x" * 249)
        self.execute(*TRANSFER, "in", name)
        self.execute(*TRANSFER, name, "out")
        self.assertEqual(self.output.read_bytes(), DATA)

    def test_standard_streams(self):
        out, err = self.execute(*TRANSFER, "-", "-", "--json", input=DATA)
        self.assertEqual(out, DATA)
        self.assertEqual(json.loads(err)["bytes"], len(DATA))

    def test_appending_through_standard_output(self):
        self.output.write_bytes(b"old")
        with self.output.open("ab") as file:
            self.execute(*TRANSFER, "in", "out", stdout=file)
        self.assertEqual(self.output.read_bytes(), b"old" + DATA)

    def test_named_pipe(self):
        os.mkfifo(self.output)
        reader = self.start("cat", "out")
        self.execute(*TRANSFER, "in", "out")
        self.assertEqual(reader.communicate(timeout=TIMEOUT)[0], DATA)
        self.assertTrue(self.output.is_fifo())


class Failures(TransferTest):
    def setUp(self):
        super().setUp()
        self.output.write_bytes(b"old")

    def refused(self, words, source, destination, status=1, **options):
        self.assert_refused(status, words, "transfer", source, destination, **options)
        self.assert_untouched()

    def test_bad_paths(self):
        self.refused(["read 'none'", "No such file"], "none", "out")
        self.refused([r"'a\xff\nb'"], os.fsdecode(b"a\xff\nb"), "out")
        self.refused(["read '.'", "directory"], ".", "out")
        self.refused(["write '.'", "directory"], "in", ".")
        self.refused(["write 'new/'", "directory"], "in", "new/")
        self.refused(["write 'none/out'", "No such file"], "in", "none/out")
        self.refused(["write ''"], "in", "")

    def test_same_file(self):
        self.refused(["same file"], "out", "./out", status=2)

    def test_read_error_is_not_the_end_of_the_file(self):
        with self.input.open("ab") as write_only:
            self.refused(["read standard input"], "-", "out", stdin=write_only)

    def test_write_protection(self):
        for protected in (self.output, self.dir):
            mode = protected.stat().st_mode
            protected.chmod(0o555)
            self.refused(["ermission"], "in", "out", preexec_fn=obey_permissions)
            protected.chmod(mode)

    def test_write_error_ends_the_run(self):
        # The limit leaves room for GNU Radio's buffers, which are files too.
        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (2**18, 2**18))

        # A clean channel gets there long before the first line of progress is due.
        command = ("transfer", "/dev/zero", "out", "-p", "1e-6")
        self.assert_refused(1, ["write 'out'", "too large"], *command, preexec_fn=limit)
        self.assert_untouched()

    def test_closed_pipe(self):
        reader, writer = os.pipe()
        os.close(reader)
        self.addCleanup(os.close, writer)
        self.refused(["standard output", "Broken pipe"], "in", "-", stdout=writer)

    def test_closed_standard_streams(self):
        self.refused(["read standard input"], "-", "out", preexec_fn=lambda: os.close(0))
        self.refused(["write standard output"], "in", "-", preexec_fn=lambda: os.close(1))

    def test_signals(self):
        def listen():
            signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job ignores it

        for number in (signal.SIGINT, signal.SIGTERM):
            with self.subTest(signal=number):
                process = self.start(*TRANSFER, "-", "out", preexec_fn=listen)
                # More than a pipe holds, so this returns with the transfer under way.
                process.stdin.write(DATA * 100)
                process.stdin.flush()
                self.assertEqual(self.output.read_bytes(), b"old")
                process.send_signal(number)
                self.assertEqual(process.wait(TIMEOUT), -number)
                self.assertEqual(
                    process.stderr.read().decode(),
                    f"gr_posterior: stopped by {number.name}\n",
                )
                self.assert_untouched()


if __name__ == "__main__":
    unittest.main()
