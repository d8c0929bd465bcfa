import numpy as np
from gnuradio import posterior

random = np.random.default_rng(1)
bits = []

code = posterior.code(k=96, p=0.11, source_rate=0.4)
encoder, decoder = code.encoder([]), code.decoder()
while not decoder.done:
    arrived = random.integers(2, size=encoder.bits_needed)
    bits.extend(arrived)
    encoder.push(arrived)
    sent = encoder.next_block()
    received = sent ^ (random.random(len(sent)) < 0.11)
    decoder.receive(received)
    encoder.feedback(received)
assert list(decoder.message) == bits
