# SPDX-License-Identifier: GPL-3.0-or-later

"""Finds radio drivers, FPGA images and udev rules by their files.

Asking a driver would start its search for devices, which broadcasts on the network.
"""

import importlib.util
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Iterable, NamedTuple

from gnuradio import gr

ROOT = Path("/")
RULE_DIRECTORIES = ("etc", "run", "lib", "usr/lib", "usr/local/lib")
B200_FIRMWARE = "usrp_b200_fw.hex"


class Radio(NamedTuple):
    name: str
    usb_id: str  # a pattern for the line of its udev rule
    rule_package: str
    module: str = ""  # SoapySDR's, as in lib<module>Support.so
    module_remedy: str = ""


RADIOS = (
    Radio("B200", '"2500".*"0020"', "uhd-host"),
    Radio(
        "RTL-SDR", '"0bda".*"2838"', "rtl-sdr",
        "rtlsdr", "sudo apt install soapysdr-module-rtlsdr",
    ),
    Radio(
        "HackRF", '"1d50".*"6089"', "hackrf",
        "HackRF", "sudo apt install soapysdr-module-hackrf",
    ),
    Radio(
        "Pluto", '"0456".*"b673"', "libiio-utils",
        "PlutoSDR", "build and install github.com/pothosware/SoapyPlutoSDR",
    ),
)


class Inventory(NamedTuple):
    text: str
    remedies: list[str]  # none if nothing is missing


def uhd() -> Inventory:
    if not _has_blocks("uhd"):
        return _without_blocks("uhd")
    usual = (prefix / "share/uhd/images" for prefix in _prefixes())
    for directory in (*_paths_in("UHD_IMAGES_DIR"), *usual):
        files = (file.name for file in directory.glob("usrp_*_fpga*"))
        models = _names(name.split("_")[1] for name in files)
        if models:
            text = f"{directory} has FPGA images for {models}"
            if "b2" not in models or (directory / B200_FIRMWARE).exists():
                return Inventory(text, [])
            text += f", but no {B200_FIRMWARE}"
            break
    else:
        text = "no FPGA images"
    download = "sudo apt install uhd-host && sudo uhd_images_downloader"
    return Inventory(text, [f"For a B200: {download}"])


def soapy() -> Inventory:
    if not _has_blocks("soapy"):
        return _without_blocks("soapy")
    directories = _paths_in("SOAPY_SDR_PLUGIN_PATH")
    for prefix in (*_paths_in("SOAPY_SDR_ROOT"), *_prefixes()):
        for libraries in ("lib*", "lib/*-*"):
            directories += prefix.glob(f"{libraries}/SoapySDR/modules*")
    modules = [
        re.sub(r"^lib|Support$", "", file.stem)
        for directory in directories
        for file in directory.glob("*.so")
    ]
    return Inventory(
        f"modules for {_names(modules)}" if modules else "no modules",
        [
            f"For the {radio.name}: {radio.module_remedy}"
            for radio in RADIOS
            if radio.module and radio.module not in modules
        ],
    )


def udev() -> Inventory:
    lines = []
    for directory in RULE_DIRECTORIES:
        for file in (ROOT / directory).glob("udev/rules.d/*.rules"):
            with suppress(OSError):
                lines += file.read_text(errors="replace").splitlines()
    rules = "\n".join(line for line in lines if not line.lstrip().startswith("#"))
    ruled = [radio.name for radio in RADIOS if re.search(radio.usb_id, rules, re.I)]
    # libiio's own rule names no device, and asks this program.
    if "iio_info" in rules and (ROOT / "usr/bin/iio_info").exists():
        ruled.append("Pluto")
    return Inventory(
        f"rules for {_names(ruled)}" if ruled else "no rules, so only root opens a radio",
        [
            f"For the {radio.name}: sudo apt install {radio.rule_package}"
            for radio in RADIOS
            if radio.name not in ruled
        ],
    )


def _has_blocks(driver: str) -> bool:
    return importlib.util.find_spec(f"gnuradio.{driver}") is not None


def _without_blocks(driver: str) -> Inventory:
    remedy = f"For --device {driver}:, install a GNU Radio that has it."
    return Inventory(f"this GNU Radio has no gr-{driver}", [remedy])


def _prefixes() -> list[Path]:
    return [ROOT / prefix.lstrip("/") for prefix in (gr.prefix(), "usr", "usr/local")]


def _paths_in(variable: str) -> list[Path]:
    return [Path(path) for path in os.environ.get(variable, "").split(os.pathsep) if path]


def _names(names: Iterable[str]) -> str:
    return ", ".join(sorted(set(names), key=str.lower))
