# SPDX-License-Identifier: GPL-3.0-or-later

"""A base for tests of this build as it is once installed."""

import os
import shutil
from pathlib import Path

from .command import CommandTest

BUILD = Path(shutil.which("gr_posterior")).parents[2]

# Naming the one component keeps the record of the user's own install as it is.
INSTALL = "cmake", "--install", BUILD, "--component", "Unspecified", "--prefix", "/opt/x"
RECORD = BUILD / "install_manifest_Unspecified.txt"


class InstalledTest(CommandTest):
    """Installs under self.prefix. self.env does not lead to the build tree."""

    def setUp(self):
        super().setUp()
        self.env = {
            **os.environ,
            "DESTDIR": str(self.dir / "a root"),
            "HOME": str(self.dir),
            "GR_CONF_GRC_GLOBAL_BLOCKS_PATH": "/nonexistent",  # hides any installed copy
        }
        for variable in ("PYTHONPATH", "GRC_BLOCKS_PATH"):  # drops the build tree
            self.env[variable] = self.env[variable].partition(":")[2]
        self.call(*INSTALL)
        self.prefix = self.dir / "a root/opt/x"
        self.command = self.prefix / "bin/gr_posterior"

    def call(self, *command, **options):
        out, err = self.execute(*command, env=self.env, **options)
        return (out + err).decode()

    def build_project(self, source):
        """Build a user's CMake project against the install, in self.dir / "build"."""
        if (BUILD / "build.ninja").exists():  # then there may be no make
            self.env["CMAKE_GENERATOR"] = "Ninja"
        self.call("cmake", source, "-B", "build", f"-DCMAKE_PREFIX_PATH={self.prefix}")
        self.call("cmake", "--build", "build")
