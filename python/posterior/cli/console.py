# SPDX-License-Identifier: GPL-3.0-or-later

"""Results on standard output; errors and progress on standard error."""

import os
import sys
import time
from contextlib import contextmanager, suppress
from typing import Callable, Iterator, Optional

from tqdm import tqdm

from .errors import failing_to

STDIN, STDOUT, STDERR = 0, 1, 2
SECONDS_BETWEEN_LOG_LINES = 10


def write_line(descriptor: int, text: str) -> None:
    # Unbuffered: Python would retry a failed write at exit, with a traceback.
    data = (text + "\n").encode(errors="backslashreplace")
    while data:
        data = data[os.write(descriptor, data):]


def show_result(text: str, descriptor: int = STDOUT) -> None:
    with failing_to("print the result"):
        write_line(descriptor, text)


def show_status(text: str) -> None:
    """Print a line on standard error, above any progress bar."""
    with suppress(OSError), tqdm.external_write_mode(file=sys.stderr):
        write_line(STDERR, text)


def complain(message: str) -> None:
    """Print one line, whatever bytes and control characters a file name put in it."""
    text = message.encode(errors="surrogateescape").decode(errors="backslashreplace")
    line = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
    with suppress(OSError):
        write_line(STDERR, f"gr_posterior: {line}")


@contextmanager
def progress(total: Optional[int], unit: str) -> Iterator[Callable[[int], object]]:
    """Give a function to call with the amount done so far.

    A terminal gets a bar that disappears at the end. A log gets a line now and then.
    """
    if os.isatty(STDERR):
        with tqdm(
            total=total, unit=unit, unit_scale=True, leave=False, file=sys.stderr
        ) as bar:
            yield lambda done: bar.update(done - bar.n)
        return

    start = last_line = time.monotonic()

    def log(done: int) -> None:
        nonlocal last_line
        now = time.monotonic()
        if now - last_line >= SECONDS_BETWEEN_LOG_LINES:
            last_line = now
            meter = tqdm.format_meter(
                done, total or 0, now - start, ncols=0, unit=unit, unit_scale=True
            )
            with suppress(OSError):
                write_line(STDERR, meter)

    yield log
