# SPDX-License-Identifier: GPL-3.0-or-later

"""Send one message over a noisy channel, and watch the decoder grow confident."""

import numpy as np
from gnuradio import posterior

text = b"hello, world"
code = posterior.code(k=8 * len(text), p=0.11, epsilon=1e-3)
encoder = code.encoder(np.unpackbits(np.frombuffer(text, np.uint8)))
decoder = code.decoder()
random = np.random.default_rng(seed=1)

print("symbols  confidence")
symbols = 0
while not decoder.done:
    sent = encoder.next_block()
    received = sent ^ (random.random(len(sent)) < code.p)
    decoder.receive(received)
    encoder.feedback(received)
    symbols += len(sent)
    print(f"{symbols:7}  {decoder.confidence:.4g}")

print(f"decoded {np.packbits(decoder.message).tobytes()!r} from {symbols} symbols")
