# SPDX-License-Identifier: GPL-3.0-or-later

"""This build, installed under a scratch directory, works without the build tree."""

import os
import re
import sys
import unittest
from pathlib import Path

import yaml
from gnuradio import posterior
from gnuradio.posterior.cli import COMMANDS
from testing.command import SOURCE
from testing.install import BUILD, RECORD, InstalledTest
from testing.manual import samples


class Installed(InstalledTest):
    def test_doctor_mends_the_paths_and_uninstall_leaves_nothing(self):
        if "posterior" in os.listdir(Path(sys.modules["gnuradio.gr"].__path__[0]).parent):
            self.skipTest("a copy in GNU Radio's own directory hides every other")
        report = self.call(self.command, "doctor", status=1)
        self.assertIn("these checks failed: import, blocks\n", report)
        advice = "\n".join(re.findall(r"export .*", report))
        report = self.call("sh", "-c", advice + '\n"$0" doctor', self.command)
        for check in ("import", "blocks", "transfer"):
            self.assertRegex(report, f"ok +{check}")

        stale = self.dir / "stale"
        stale.mkdir()
        (stale / "posterior_bsc.block.yml").write_text("id: posterior_bsc")
        self.env["GR_CONF_GRC_GLOBAL_BLOCKS_PATH"] = str(stale)
        report = self.call("sh", "-c", advice + '\n"$0" doctor', self.command, status=1)
        self.assertIn(f"another version, {stale}", report)

        self.call("cmake", f"-DMANIFEST={RECORD}", "-P", SOURCE / "cmake/uninstall.cmake")
        left = [str(path.relative_to(self.prefix)) for path in self.prefix.rglob("*")]
        self.assertEqual([name for name in left if "posterior" in name], [])

    def test_a_broken_import_is_one_line(self):
        (self.dir / "tqdm.py").write_text("import a_lost_dependency")
        self.env["PYTHONPATH"] = str(self.dir)
        report = self.call(self.command, "doctor", status=1)
        self.assertRegex(report, r"\Agr_posterior: .*a_lost_dependency.*\n\Z")

    def test_the_cpp_sample_builds_and_runs(self):
        for name, language in (("main.cc", "cpp"), ("CMakeLists.txt", "cmake")):
            (sample,) = samples("docs/api.md", language)
            (self.dir / name).write_text(sample)
        self.build_project(self.dir)
        self.assertRegex(self.call("build/one_message"), r"\A\d+ symbols")

    def test_the_manifest_has_the_right_types(self):
        (file,) = self.prefix.rglob("gnuradio/manifests/posterior/MANIFEST.yml")
        fields, description = (SOURCE / "MANIFEST.md").read_text().split("\n---\n")
        expected = {
            "repo": "",
            "website": "",
            **yaml.safe_load(fields),
            "gr_supported_version": ["3.10"],
            "version": posterior.__version__,
            "description": description.strip(),
            "file_format": 1,
        }
        self.assertEqual(yaml.safe_load(file.read_text()), expected)

    def test_the_man_page_has_every_command_and_option(self):
        if "-fsanitize" in (BUILD / "compile_commands.json").read_text():
            self.skipTest("a sanitized build makes no man page")
        (file,) = self.prefix.rglob("man1/gr_posterior.1")
        sections = file.read_text().replace("\\-", "-").split("\n.SS ")[1:]
        self.assertEqual([section.split()[0] for section in sections], list(COMMANDS))
        options = re.findall(r"--\w+", self.call(self.command, "transfer", "--help"))
        self.assertIn("--epsilon", options)
        for option in options:
            self.assertIn(option, sections[0])


class Debian(unittest.TestCase):
    def test_the_package_has_the_version_of_the_project(self):
        heading = (SOURCE / "debian/changelog").read_text().split()[:2]
        self.assertEqual(heading, ["gr-posterior", f"({posterior.__version__})"])


if __name__ == "__main__":
    unittest.main()
