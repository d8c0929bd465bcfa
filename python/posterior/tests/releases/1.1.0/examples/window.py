# SPDX-License-Identifier: GPL-3.0-or-later

"""For the programs that drive a compiled example with a window."""

import time
from contextlib import contextmanager

from PyQt5 import Qt

#: What the screen of a small laptop leaves for a window.
SCREEN = Qt.QSize(1366, 700)


def wait_for(condition, seconds=45):
    """Return whether the condition came true in time."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        Qt.QApplication.processEvents()
        if condition():
            return True
        time.sleep(0.02)
    return False


def assert_all_in_view(graph):
    Qt.QApplication.processEvents()
    bars = graph.top_scroll.horizontalScrollBar(), graph.top_scroll.verticalScrollBar()
    hidden = [bar.maximum() for bar in bars]
    assert hidden == [0, 0], f"{hidden} pixels are out of view"
    assert graph.size().boundedTo(SCREEN) == graph.size(), f"{graph.size()} is too large"


@contextmanager
def running(graph):
    """Run and show the flowgraph, and check that its window needs no scrolling."""
    graph.start()
    try:
        graph.show()
        assert_all_in_view(graph)
        yield
        assert_all_in_view(graph)
    finally:
        graph.stop()
        graph.wait()
