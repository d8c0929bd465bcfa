# SPDX-License-Identifier: GPL-3.0-or-later

"""Runs the compiled chat example, types lines, and checks that its window shows them."""

from chat import chat
from PyQt5 import Qt
from window import running, wait_for

application = Qt.QApplication([])
graph = chat()
entry = graph._entry_win.findChild(Qt.QLineEdit)


def shown():
    document = Qt.QTextDocument()
    document.setHtml(graph._received_label.text())
    return document.toPlainText().replace("\n", " ")


with running(graph):
    for line in ("hello", "", "<i>Grüße</i> & 73", "a longer line, " * 10 + "its end"):
        entry.setText(line)
        application.sendEvent(
            entry, Qt.QKeyEvent(Qt.QEvent.KeyPress, Qt.Qt.Key_Return, Qt.Qt.NoModifier)
        )
        assert wait_for(lambda: shown() == line, 20), f"{line!r} came as {shown()!r}"
    assert graph.sender.stats()["p"] > 0.03, "the channel is meant to be noisy"
