# SPDX-License-Identifier: GPL-3.0-or-later

"""The manual's samples run. qa_install builds the one in C++."""

import random
import shlex
import sys
import unittest

from gnuradio.posterior.cli import make_parser
from testing.command import SOURCE, CommandTest
from testing.manual import samples


class Samples(CommandTest):
    def test_readme_flowgraph(self):
        (sample,) = samples("README.md", "python")
        out, _ = self.execute(sys.executable, "-c", sample)
        self.assertEqual(out, b"b'hello, world'\n")

    def test_readme_commands(self):
        """A transfer is run. The others may take minutes or a radio, and are parsed."""
        data = random.Random(1).randbytes(2000)
        transfers = 0
        for line in "".join(samples("README.md", "sh")).splitlines():
            program, *words = shlex.split(line, comments=True) or [""]
            if program not in ("tools/run", "gr_posterior") or not words:
                continue
            arguments = make_parser().parse_args(words)
            if arguments.command == "transfer":
                (self.dir / arguments.input).write_bytes(data)
                self.execute("gr_posterior", *words)
                self.assertEqual((self.dir / arguments.output).read_bytes(), data)
                transfers += 1
        self.assertGreater(transfers, 0)

    def test_python_in_the_docs(self):
        self.assertTrue(samples("docs/api.md", "python"))
        for page in sorted(SOURCE.glob("docs/*.md")):
            for sample in samples(page, "python"):
                with self.subTest(page=page.name, sample=sample):
                    self.execute(sys.executable, "-c", sample)


if __name__ == "__main__":
    unittest.main()
