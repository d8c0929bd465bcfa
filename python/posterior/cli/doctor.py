# SPDX-License-Identifier: GPL-3.0-or-later

"""Check the installation, and say how to mend what fails.

It checks that Python imports this copy of the module, that Companion finds its blocks,
and that a transfer over a simulated channel arrives. It lists the radio drivers, FPGA
images and udev rules that are installed. No radio or network is used.
"""

import argparse
import inspect
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any, Callable, NamedTuple, Optional

from gnuradio import gr

from .. import __version__
from . import driver_files
from .console import show_result
from .errors import Failure

PACKAGE = Path(__file__).parents[1]
BLOCKS = "share/gnuradio/grc/blocks"
DEFINITIONS = "*posterior_*.block.yml"
REINSTALL = "Build the module again in an empty directory, and install it."
TIMEOUT = 60

FIND_PACKAGE = "from gnuradio import posterior; print(posterior.__path__[0])"
FIND_GTK = "import gi; gi.require_version('Gtk', '3.0')"


class Finding(NamedTuple):
    verdict: str  # ok, note or FAIL
    text: str
    remedy: str = ""


class Outcome(NamedTuple):
    output: bytes
    error: Optional[str]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(arguments: argparse.Namespace) -> None:
    show_result(f"gr-posterior {__version__}, GNU Radio {gr.version()}")
    checks: dict[str, Callable[[], Finding]] = {
        "import": check_import,
        "python3": check_python3,
        "blocks": check_blocks,
        "Companion": check_companion,
        "transfer": check_transfer,
        "UHD": lambda: note_missing(driver_files.uhd()),
        "SoapySDR": lambda: note_missing(driver_files.soapy()),
        "udev": lambda: note_missing(driver_files.udev()),
    }
    failed = []
    for name, check in checks.items():
        verdict, text, remedy = check()
        show_result(f"{verdict:6}{name}: {text}")
        for line in remedy.splitlines():
            show_result(f"{'':8}{line}")
        if verdict == "FAIL":
            failed.append(name)
    if failed:
        raise Failure(f"these checks failed: {', '.join(failed)}")


def note_missing(inventory: driver_files.Inventory) -> Finding:
    """Nobody needs every driver, so one that is missing is no failure."""
    text, remedies = inventory
    return Finding("note" if remedies else "ok", text, "\n".join(remedies))


def attempt(*command: str, data: bytes = b"") -> Outcome:
    """Run in another process, which sees the user's paths and may crash by itself."""
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=TIMEOUT)
    except subprocess.TimeoutExpired:
        return Outcome(b"", f"no result within {TIMEOUT} s")
    except OSError as error:
        return Outcome(b"", error.strerror)
    lines = done.stderr.decode(errors="replace").strip().splitlines()
    cause = lines[-1] if lines else f"exit status {done.returncode}"
    return Outcome(done.stdout, cause if done.returncode else None)


def prepend(variable: str, directory: Path) -> str:
    return (
        "Run this, and add it to your shell's profile:\n"
        f'export {variable}={shlex.quote(str(directory))}"${{{variable}:+:${variable}}}"'
    )


def check_import() -> Finding:
    output, error = attempt(sys.executable, "-c", FIND_PACKAGE)
    remedy = prepend("PYTHONPATH", PACKAGE.parents[1])
    if error:
        return Finding("FAIL", f"{sys.executable} says {error}", remedy)
    found = Path(output.decode(errors="surrogateescape").splitlines()[-1])
    if found.resolve() != PACKAGE.resolve():
        # GNU Radio's own directory is searched first, whatever PYTHONPATH says.
        if found.resolve().parent == Path(gr.__file__).resolve().parents[1]:
            remedy = "Uninstall that copy."
        return Finding("FAIL", f"the copy in {found} hides this one", remedy)
    return Finding("ok", f"{sys.executable} finds {PACKAGE}")


def check_python3() -> Finding:
    python3 = shutil.which("python3")
    if python3 and not attempt(python3, "-c", "from gnuradio import gr").error:
        return Finding("ok", f"{python3} has GNU Radio")
    return Finding(
        "note",
        f"{python3} does not have GNU Radio" if python3 else "there is none on PATH",
        f"Run your scripts, and those that grcc writes, with {sys.executable}.",
    )


def companion_arguments() -> dict[str, Any]:
    """Return what Companion's Config and Platform take in this version of GNU Radio."""
    from gnuradio.grc.core.Config import Config

    arguments = {"version": gr.version(), "prefs": gr.prefs()}
    # GNU Radio's main branch requires it, and Debian's 3.10 refuses it.
    if "install_prefix" in inspect.signature(Config).parameters:
        arguments["install_prefix"] = gr.prefix()
    return arguments


def check_blocks() -> Finding:
    try:
        from gnuradio.grc.core.Config import Config
    except ImportError as error:
        return Finding("note", f"this GNU Radio has no Companion: {error}")

    candidates = (prefix / BLOCKS for prefix in PACKAGE.parents)
    ours = next((path for path in candidates if any(path.glob(DEFINITIONS))), None)
    if not ours:
        return Finding("FAIL", f"no prefix of {PACKAGE} has them in {BLOCKS}", REINSTALL)

    # Of two definitions of a block, Companion keeps the later.
    searched = Config(**companion_arguments()).block_paths
    seen = {file.name: file for path in searched for file in Path(path).glob(DEFINITIONS)}
    definitions = sorted(ours.glob(DEFINITIONS))
    for file in definitions:
        if file.name not in seen:
            text = f"Companion does not search {ours}"
            return Finding("FAIL", text, prepend("GRC_BLOCKS_PATH", ours))
        if seen[file.name].read_bytes() != file.read_bytes():
            text = f"Companion uses another version, {seen[file.name]}"
            return Finding("FAIL", text, "Uninstall that copy.")
    return Finding("ok", f"Companion finds all {len(definitions)}")


def check_companion() -> Finding:
    error = attempt(sys.executable, "-c", FIND_GTK).error
    if error:
        remedy = "On Debian and Ubuntu, install gir1.2-gtk-3.0."
        return Finding("note", f"its window cannot open: {error}", remedy)
    return Finding("ok", "GTK 3 is there for its window")


def check_transfer() -> Finding:
    data = bytes(range(256)) * 4
    output, error = attempt(sys.executable, sys.argv[0], "transfer", "-", "-", data=data)
    if error or output != data:
        remedy = f"GNU Radio must be able to write to ~/.gnuradio. If so:\n{REINSTALL}"
        return Finding("FAIL", error or "the copy is not exact", remedy)
    return Finding("ok", f"{len(data)} bytes arrived exactly over a noisy channel")
