# SPDX-License-Identifier: GPL-3.0-or-later

"""For tests of real timers, which cannot tell a host that pauses from a silent link."""

import functools
import threading
import time
from contextlib import contextmanager

STEP = 0.01


@contextmanager
def pauses():
    """Give a list of the spans for which a thread that only sleeps was kept waiting."""
    def watch(last):
        is_over = False
        while not is_over:
            is_over = over.wait(STEP)
            now = time.monotonic()
            spans.append(now - last - STEP)
            last = now

    spans, over = [], threading.Event()
    watcher = threading.Thread(target=watch, args=[time.monotonic()])
    watcher.start()
    try:
        yield spans
    finally:
        over.set()
        watcher.join()


def void_after_a_pause_of(seconds):
    """Run a test again if it fails and the host was seen to pause for so long.

    Any other failure stands, and so does the tenth. The test must not use subTest(),
    which records a failure at once.
    """
    def decorate(test):
        @functools.wraps(test)
        def repeated(self):
            for _ in range(9):
                try:
                    with pauses() as spans:
                        return test(self)
                except AssertionError:
                    if max(spans) < seconds:
                        raise
                print(f"{self.id()}: again, after a pause of {max(spans):.2f} s")
                self.tearDown()
                self.doCleanups()
                self.setUp()
            return test(self)

        return repeated

    return decorate
