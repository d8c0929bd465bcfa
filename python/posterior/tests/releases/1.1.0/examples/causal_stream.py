# SPDX-License-Identifier: GPL-3.0-or-later

"""Send bytes as they are typed: symbols leave long before the message is whole."""

import os
import time

from gnuradio import blocks, gr, posterior

text = b"hello, world"
code = posterior.code(k=8 * len(text), p=0.11, source_rate=0.4)  # 20 symbols a byte
encoder = posterior.lookahead_encoder(code)
channel = posterior.bsc(p=0.11, seed=1)
decoder = posterior.posterior_decoder(code)
packetizer = posterior.feedback_packetizer()
pipe, keyboard = os.pipe()
source, sink = blocks.file_descriptor_source(1, pipe), blocks.vector_sink_b()

tb = gr.top_block()
tb.connect(source, encoder, channel, decoder, sink)
tb.msg_connect(decoder, "received", packetizer, "in")
tb.msg_connect(packetizer, "out", encoder, "feedback")
tb.start()

for typed, byte in enumerate(text):
    print(f"{typed:2} bytes in, {encoder.stats()['symbols']:3} symbols out")
    os.write(keyboard, bytes([byte]))
    time.sleep(0.05)
os.close(keyboard)
tb.wait()
print(f"decoded {bytes(sink.data())!r} from {encoder.stats()['symbols']} symbols")
