# SPDX-License-Identifier: GPL-3.0-or-later

"""How Ctrl-C, SIGTERM and SIGHUP end a command."""

import signal
import threading
from contextlib import contextmanager
from types import FrameType
from typing import Any, Iterator, Optional

ENDING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Stopped(KeyboardInterrupt):
    """Unwinds a command when a signal asks it to end."""

    def __init__(self, number: int) -> None:
        super().__init__()
        self.signal = signal.Signals(number)


def unwind() -> None:
    """From now on a signal raises Stopped."""

    def stop(number: int, frame: Optional[FrameType]) -> None:
        signal.signal(number, signal.SIG_DFL)  # a second one ends the process at once
        raise Stopped(number)

    _handle(stop)


def make_fatal() -> None:
    """From now on a signal ends the process at once."""
    _handle(signal.SIG_DFL)


@contextmanager
def fatal() -> Iterator[None]:
    """For calls into a driver, during which Python could not run a handler."""
    before = _handle(signal.SIG_DFL)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _handle(handler: Any) -> dict[int, Any]:
    """Return the handlers before. A signal that is ignored, as under nohup, stays so."""
    if threading.current_thread() is not threading.main_thread():
        return {}
    heeded = (n for n in ENDING if signal.getsignal(n) is not signal.SIG_IGN)
    return {number: signal.signal(number, handler) for number in heeded}
