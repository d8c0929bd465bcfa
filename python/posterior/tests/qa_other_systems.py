# SPDX-License-Identifier: GPL-3.0-or-later

"""The command on systems that we have only as imitations: macOS, and newer GNU Radio."""

import json
import os
import unittest

from testing.command import CommandTest
from testing.loop import random_bytes

WITHOUT_LINUX = """
import os, select, signal, socket, time
for module, names in {
    os: "O_PATH O_TMPFILE O_DIRECT O_NOATIME sched_getaffinity sched_setaffinity pipe2 "
        "fdatasync posix_fallocate posix_fadvise memfd_create eventfd pidfd_open splice "
        "copy_file_range getrandom getxattr setxattr listxattr",
    select: "epoll",
    signal: "SIGRTMIN SIGPWR sigtimedwait sigwaitinfo pidfd_send_signal",
    socket: "SOCK_CLOEXEC SOCK_NONBLOCK TCP_KEEPIDLE TCP_USER_TIMEOUT",
    time: "CLOCK_BOOTTIME",
}.items():
    for name in names.split():
        vars(module).pop(name, None)
"""

COMPANION_WITH_PREFIX = """
import importlib, inspect, os
Config = importlib.import_module("gnuradio.grc.core.Config").Config
if "install_prefix" not in inspect.signature(Config).parameters:
    initialise = Config.__init__
    def with_prefix(self, version, install_prefix, **options):
        assert os.path.isdir(install_prefix)
        initialise(self, version, **options)
    Config.__init__ = with_prefix
"""


class Imitations(CommandTest):
    def imitate(self, changes, *arguments):
        """Run gr_posterior in a Python that has made these changes at its start."""
        site = self.dir / "site"
        site.mkdir(exist_ok=True)
        (site / "sitecustomize.py").write_text(changes)
        path = f"{os.environ['PYTHONPATH']}:{site}"
        env = {**os.environ, "PYTHONPATH": path, "HOME": str(site)}
        out, err = self.execute("gr_posterior", *arguments, env=env)
        self.assertNotIn(b"sitecustomize", err)  # Python goes on after an error in it
        return out

    def test_files_are_created_and_replaced_without_linux(self):
        for seed in (1, 2):
            data = random_bytes(500, seed)
            (self.dir / "in").write_bytes(data)
            self.imitate(WITHOUT_LINUX, "transfer", "in", "out")
            self.assertEqual((self.dir / "out").read_bytes(), data)
            self.assertEqual(self.names(), ["in", "out", "site"])

    def test_a_sweep_runs_without_linux(self):
        sweep = "simulate -k 8 -p 0.11 --messages 100 --csv a.csv --json".split()
        (row,) = json.loads(self.imitate(WITHOUT_LINUX, *sweep))
        self.assertEqual(row["messages"], 100)
        self.assertEqual(len((self.dir / "a.csv").read_text().splitlines()), 2)

    def test_doctor_where_companion_requires_its_prefix(self):
        self.assertRegex(self.imitate(COMPANION_WITH_PREFIX, "doctor"), rb"ok +blocks")


if __name__ == "__main__":
    unittest.main()
