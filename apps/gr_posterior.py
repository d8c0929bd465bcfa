#!@PYTHON_EXECUTABLE@
# SPDX-License-Identifier: GPL-3.0-or-later

"""Starts the gr_posterior command, after what must precede GNU Radio's import."""

import os
import signal
import sys


def launch() -> int:
    # Ctrl-C during the import has nothing to clean up and needs no traceback.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    # The next file opened would take the place of a closed standard stream, and get its
    # text. Opened the wrong way round, /dev/null fails as the closed stream would.
    for descriptor, flags in enumerate((os.O_WRONLY, os.O_RDONLY, os.O_RDONLY)):
        try:
            os.fstat(descriptor)
        except OSError:
            os.open(os.devnull, flags)

    # GNU Radio logs to standard output, where the results go.
    os.environ.setdefault("GR_CONF_LOG_LOG_FILE", "stderr")
    os.environ.setdefault("GR_CONF_LOG_LOG_LEVEL", "warn")

    # The package that came with this script, even in a prefix off Python's path.
    here = os.path.dirname(os.path.realpath(__file__))
    packages = os.path.normpath(os.path.join(here, "@PYTHON_DIR_FROM_SCRIPT@"))
    if packages not in sys.path:
        sys.path.insert(0, packages)

    try:
        from gnuradio.posterior.cli import main
    except ImportError as error:
        cause = " ".join(str(error).split())
        print(
            f"gr_posterior: {sys.executable} cannot import the module: {cause}; install "
            "what is missing, or build and install again if GNU Radio has changed",
            file=sys.stderr,
        )
        return 1

    return int(main(sys.argv[1:]))


if __name__ == "__main__":
    sys.exit(launch())
