# SPDX-License-Identifier: GPL-3.0-or-later

"""The examples and the README's code run, and do what they say."""

import os
import random
import re
import sys
import unittest

from testing.command import SOURCE, CommandTest

EXAMPLES = SOURCE / "examples"


class Examples(CommandTest):
    def compile(self, name):
        """Return the command that runs a Companion example."""
        home = {**os.environ, "HOME": str(self.dir)}  # for Companion's cache
        self.execute("grcc", "-o", self.dir, EXAMPLES / f"{name}.grc", env=home)
        return sys.executable, f"{name}.py"

    def test_file_transfer(self):
        data = random.Random(1).randbytes(5000)
        (self.dir / "in").write_bytes(data)
        out, _ = self.execute(*self.compile("file_transfer"), "-i", "in", "-o", "out")
        self.assertEqual((self.dir / "out").read_bytes(), data)
        self.assertIn(b"(bytes . 5000)", out)

    def test_simulated_radio(self):
        data = random.Random(1).randbytes(5000)
        (self.dir / "in").write_bytes(data)
        self.execute(*self.compile("simulated_radio"), "-i", "in", "-o", "out")
        self.assertEqual((self.dir / "out").read_bytes(), data)

    def test_the_usrp_examples_compile(self):
        for name in ("usrp_sender", "usrp_receiver"):
            _, script = self.compile(name)  # never run: UHD would search the network
            source = (self.dir / script).read_text()
            compile(source, script, "exec")
            self.assertRegex(source, r"(?s)uhd\.usrp_sink\([^=]*=.*?.packet_len.,\s*\)")

    def test_one_message(self):
        out, _ = self.execute(sys.executable, EXAMPLES / "one_message.py")
        self.assertIn(b"decoded b'hello, world'", out)

    def test_causal_stream(self):
        out, _ = self.execute(sys.executable, EXAMPLES / "causal_stream.py")
        self.assertRegex(out, rb"11 bytes in, +[1-9]\d+ symbols out")
        self.assertIn(b"decoded b'hello, world'", out)

    def test_readme(self):
        text = (SOURCE / "README.md").read_text()
        (sample,) = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
        out, _ = self.execute(sys.executable, "-c", sample)
        self.assertEqual(out, b"b'hello, world'\n")


if __name__ == "__main__":
    unittest.main()
