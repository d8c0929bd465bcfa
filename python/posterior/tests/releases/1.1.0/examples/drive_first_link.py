# SPDX-License-Identifier: GPL-3.0-or-later

"""Runs the tutorial's compiled flowgraph, and checks what the tutorial says it shows."""

from first_link import first_link
from gnuradio import blocks
from PyQt5 import Qt
from window import running, wait_for

application = Qt.QApplication([])
graph = first_link()
plotted, symbols = blocks.vector_sink_f(), blocks.message_debug()
graph.connect(graph.blocks_uchar_to_float_0, plotted)
graph.msg_connect(graph.posterior_radio_receiver_0, "symbols", symbols, "store")

with running(graph):
    assert wait_for(lambda: len(plotted.data()) >= 4096 and symbols.num_messages())
    p = graph.posterior_radio_sender_0.stats()["p"]
assert list(plotted.data()[:4096]) == 16 * list(range(256))
# BPSK has 0.079 at 0 dB. The deviation over 8192 symbols is 0.003.
assert abs(p - 0.079) < 0.02, p
