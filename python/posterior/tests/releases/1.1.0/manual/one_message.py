import numpy as np
from gnuradio import posterior

random = np.random.default_rng(1)
bits = random.integers(2, size=96)

code = posterior.code(k=96, p=0.11, epsilon=1e-3, planner="sparse")
encoder, decoder = code.encoder(bits), code.decoder()
while not decoder.done:
    sent = encoder.next_block()
    received = sent ^ (random.random(len(sent)) < 0.11)
    decoder.receive(received)
    encoder.feedback(received)
    print(len(sent), decoder.entropy, decoder.confidence)
assert encoder.correct and (decoder.message == bits).all()
