# SPDX-License-Identifier: GPL-3.0-or-later

"""A base for tests that run programs as a user would."""

import os
import socket
import subprocess
import tempfile
import unittest
from contextlib import ExitStack
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[4]
SAMPLES = Path(__file__).resolve().parent / "samples"

#: In seconds. The sanitizers make everything several times slower.
TIMEOUT = 400 if "libasan" in os.environ.get("LD_PRELOAD", "") else 120


def free_endpoints(count):
    """Return ZeroMQ endpoints on loopback ports that nothing uses."""
    with ExitStack() as held:
        servers = [
            held.enter_context(socket.create_server(("127.0.0.1", 0)))
            for _ in range(count)
        ]
        return [f"tcp://127.0.0.1:{server.getsockname()[1]}" for server in servers]


def is_progress(line):
    """Whether a line of standard error only tells how a run is going."""
    starts = "Transmitting on ", "Receiving on ", "Waiting: "
    return "B/s" in line or line.startswith(starts)


class CommandTest(unittest.TestCase):
    """Runs commands in an empty directory, self.dir."""

    @classmethod
    def compile_flowgraphs(cls, source, **variables):
        """Compile every .grc file there into cls.compiled, which cls.env can import."""
        directory = tempfile.TemporaryDirectory()
        cls.addClassCleanup(directory.cleanup)
        cls.compiled = Path(directory.name)
        # Companion keeps its cache in HOME.
        cls.env = {**os.environ, "HOME": directory.name, **variables}
        cls.env["PYTHONPATH"] += f":{cls.compiled}"
        grcc = "grcc", "-o", cls.compiled, *sorted(source.glob("*.grc"))
        subprocess.run(grcc, env=cls.env, check=True, timeout=TIMEOUT)

    def setUp(self):
        directory = tempfile.TemporaryDirectory()
        self.addCleanup(directory.cleanup)
        self.dir = Path(directory.name)

    def start(self, *command, **options):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        process = subprocess.Popen(command, cwd=self.dir, **{**pipes, **options})
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def execute(self, *command, input=b"", status=0, **options):
        """Check the exit status; return standard output and standard error."""
        process = self.start(*command, **options)
        out, err = process.communicate(input, TIMEOUT)
        self.assertEqual(process.returncode, status, (command, out, err))
        return out, err

    def assert_refused(self, status, words, *arguments, **options):
        """Check that gr_posterior prints nothing but one line with these words."""
        out, err = self.execute("gr_posterior", *arguments, status=status, **options)
        self.assertFalse(out)
        self.assertRegex(err.decode(), r"\Agr_posterior: [^\n]+\n\Z")
        for word in words:
            self.assertIn(word, err.decode())

    def names(self):
        return sorted(path.name for path in self.dir.iterdir())
