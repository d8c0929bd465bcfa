# SPDX-License-Identifier: GPL-3.0-or-later

"""Runs the compiled radio example, moves its slider, and checks what its window shows."""

import re
import time

from gnuradio import blocks
from live_radio import live_radio
from PyQt5 import Qt
from window import assert_all_in_view

application = Qt.QApplication([])
graph = live_radio()
symbols = blocks.message_debug()
graph.msg_connect(graph.receiver, "symbols", symbols, "store")
graph.start()
graph.show()
assert_all_in_view(graph)


def shown(unit):
    for label in graph.findChildren(Qt.QLabel):
        if found := re.fullmatch(rf" *(-?[\d.]+) {unit}", label.text()):
            return float(found[1])
    return 0


def settles(esn0):
    deadline = time.monotonic() + 45
    while time.monotonic() < deadline:
        application.processEvents()
        time.sleep(0.02)
        now = [shown(unit) for unit in ("dB", "% of the symbol rate", "bits/symbol")]
        if abs(now[0] - esn0) < 0.5 and abs(now[1] - 4) < 0.1 and 0.3 < now[2] < 1:
            return True
    print(f"Es/N0, carrier offset and rate are {now}")
    return False


good = settles(esn0=6)
graph.findChild(Qt.QDoubleSpinBox).setValue(10)
good = good and settles(esn0=10) and symbols.num_messages() > 0
graph.stop()
graph.wait()
raise SystemExit(not good)
