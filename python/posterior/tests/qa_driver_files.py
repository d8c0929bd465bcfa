# SPDX-License-Identifier: GPL-3.0-or-later

"""`doctor` finds drivers, FPGA images and udev rules by their files alone."""

import os
import re
import sys
import unittest
from unittest import mock

from gnuradio.posterior.cli import driver_files
from testing.command import SOURCE, CommandTest

RULE = 'SUBSYSTEM=="usb", ATTR{{idVendor}}=="{}", ATTR{{idProduct}}=="{}", MODE="660"\n'


class DriverFiles(CommandTest):
    def setUp(self):
        super().setUp()
        for patch in (
            mock.patch.object(driver_files, "ROOT", self.dir),
            mock.patch.dict(os.environ, clear=True),
        ):
            patch.start()
            self.addCleanup(patch.stop)

    def tearDown(self):
        self.assertFalse({"gnuradio.uhd", "gnuradio.soapy"} & set(sys.modules))

    def put(self, name, text=""):
        (self.dir / name).parent.mkdir(parents=True, exist_ok=True)
        (self.dir / name).write_text(text)

    def test_the_package_recommends_what_a_bare_system_is_told_to_install(self):
        remedies = "\n".join(driver_files.uhd().remedies + driver_files.soapy().remedies)
        packages = re.findall(r"apt install (\S+)", remedies)
        self.assertEqual(len(packages), 3)
        control = (SOURCE / "debian/control").read_text()
        recommended = re.search(r"Recommends:(.*(\n .*)*)", control)[1]
        self.assertLessEqual(set(packages), set(re.findall(r"[^\s,]+", recommended)))
        self.assertEqual(len(driver_files.udev().remedies), 4)

    def test_fpga_images(self):
        self.assertEqual(driver_files.uhd().text, "no FPGA images")
        self.put("usr/share/uhd/images/usrp_b210_fpga.bin")
        text, (remedy,) = driver_files.uhd()
        self.assertIn("for b210, but no usrp_b200_fw.hex", text)
        self.assertIn("uhd_images_downloader", remedy)

        for name in ("b200_fpga.bin", "b200_fw.hex", "x310_fpga_HG.bit"):
            self.put(f"mine/usrp_{name}")
        os.environ["UHD_IMAGES_DIR"] = str(self.dir / "mine")
        found = f"{self.dir}/mine has FPGA images for b200, x310"
        self.assertEqual(driver_files.uhd(), (found, []))

    def test_soapy_modules(self):
        self.put("usr/lib/x86_64-linux-gnu/SoapySDR/modules0.8/librtlsdrSupport.so")
        self.put("usr/local/lib/SoapySDR/modules0.8/libPlutoSDRSupport.so")
        text, (remedy,) = driver_files.soapy()
        self.assertEqual(text, "modules for PlutoSDR, rtlsdr")
        self.assertIn("soapysdr-module-hackrf", remedy)

        self.put("mine/libHackRFSupport.so")
        os.environ["SOAPY_SDR_PLUGIN_PATH"] = f"/absent:{self.dir}/mine"
        self.assertEqual(driver_files.soapy().remedies, [])

    def test_udev_rules(self):
        self.put("lib/udev/rules.d/60-a.rules", RULE.format("1d50", "6089"))
        self.put("etc/udev/rules.d/b.rules", "# " + RULE.format("2500", "0020"))
        self.put("lib/udev/rules.d/90-iio.rules", 'PROGRAM=="/usr/bin/iio_info"')
        (self.dir / "etc/udev/rules.d/unreadable.rules").mkdir()
        self.assertEqual(driver_files.udev().text, "rules for HackRF")
        self.put("usr/bin/iio_info")
        text, remedies = driver_files.udev()
        self.assertEqual((text, len(remedies)), ("rules for HackRF, Pluto", 2))

    def test_a_gnu_radio_without_the_blocks(self):
        with mock.patch("importlib.util.find_spec", return_value=None):
            self.assertIn("no gr-uhd", driver_files.uhd().text)
            self.assertIn("no gr-soapy", driver_files.soapy().text)


if __name__ == "__main__":
    unittest.main()
