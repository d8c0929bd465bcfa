# SPDX-License-Identifier: GPL-3.0-or-later

"""Runs the compiled live example, moves its slider, and checks what it plots."""

import time

import numpy as np
from gnuradio import blocks
from live_link import live_link
from PyQt5 import Qt
from window import assert_all_in_view

application = Qt.QApplication([])
graph = live_link()
probes = [blocks.probe_signal_vf(size) for size in (200, 200, 200, 60)]
for curve, probe in zip((graph.sent, graph.line, (graph.sent, 1), graph.log10), probes):
    graph.connect(curve, probe)
graph.start()
graph.show()
assert_all_in_view(graph)


def settles(capacity, rounds):
    deadline = time.monotonic() + 45
    while time.monotonic() < deadline:
        application.processEvents()
        time.sleep(0.02)
        *histories, confidence = (np.array(probe.level()) for probe in probes)
        now = [history[-1] for history in histories]
        if (
            0.95 * capacity < now[0] < capacity
            and abs(now[1] - capacity) < 1e-3
            and abs(now[2] - rounds) < 0.15 * rounds
            and confidence[0] < np.log10(0.5)
            and confidence[-1] > np.log10(0.99897)
        ):
            return True
    print(f"rate, capacity and rounds are {now}, and the confidence {confidence}")
    return False


good = settles(capacity=0.5, rounds=24)
graph.findChild(Qt.QDoubleSpinBox).setValue(0.04)
good = good and settles(capacity=0.7577, rounds=11)
graph.stop()
graph.wait()
raise SystemExit(not good)
