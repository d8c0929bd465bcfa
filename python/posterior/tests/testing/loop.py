# SPDX-License-Identifier: GPL-3.0-or-later

"""The closed loop that the tests of the blocks share."""

import random
import threading
import time

import pmt
from gnuradio import blocks, gr, posterior
from gnuradio.posterior._bpsk import esn0_of
from gnuradio.posterior._families import takes_llrs

from .command import TIMEOUT


def random_bytes(size, seed=1):
    return random.Random(seed).randbytes(size)


def pdu(data):
    return pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(data), list(data)))


def pdu_bytes(message):
    return bytes(pmt.u8vector_elements(pmt.cdr(message)))


def tag(offset, key, value):
    return gr.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def burst_source(bursts):
    """Each burst is a header, the length to claim, and bits."""
    items, tags = [], []
    for header, length, bits in bursts:
        tags.append(tag(len(items), "packet_len", pmt.to_pmt(length)))
        tags.append(tag(len(items), "header", pmt.cdr(pdu(header))))
        items += bits
    return blocks.vector_source_b(items, tags=tags)


def bursts_in(sink):
    found = {}
    for t in sink.tags():
        found.setdefault(t.offset, {})[str(t.key)] = pmt.to_python(t.value)
    items = sink.data()
    return [
        (bytes(t["header"]), t["packet_len"], items[start:start + t["packet_len"]])
        for start, t in sorted(found.items())
    ]


def post(block, port, message):
    block.to_basic_block()._post(pmt.intern(port), message)


def stored(debug):
    return [debug.get_message(i) for i in range(debug.num_messages())]


def wait_until(condition):
    deadline = time.monotonic() + TIMEOUT
    while not condition():
        if time.monotonic() > deadline:
            raise AssertionError("the flowgraph did not get there in time")
        time.sleep(0.002)


def finish(top):
    """Wait for a started flowgraph to end by itself."""
    watchdog = threading.Timer(TIMEOUT, top.stop)
    start = time.monotonic()
    watchdog.start()
    top.wait()
    watchdog.cancel()
    if time.monotonic() - start >= TIMEOUT:
        raise AssertionError("the flowgraph did not end by itself")


def run(top):
    top.start()
    finish(top)


def through(*chain):
    top = gr.top_block()
    top.connect(*chain)
    run(top)
    return chain[-1]


class Relay(gr.basic_block):
    """Passes on the messages that `change` returns for each one that comes in."""

    def __init__(self, change):
        super().__init__("relay", None, None)
        self.change = change
        self.message_port_register_in(pmt.intern("in"))
        self.message_port_register_out(pmt.intern("out"))
        self.set_msg_handler(pmt.intern("in"), self.handle)

    def handle(self, message):
        for result in self.change(message):
            self.message_port_pub(pmt.intern("out"), result)


class Loop(gr.top_block):
    """Encoder, channel, decoder and packetizer. A test adds the two ends."""

    def __init__(self, code=None, p=None, seed=1, decoder=None, forward=(), back=None,
                 **options):
        super().__init__()
        code = code or posterior.code()
        shared = {key: options[key] for key in ("timeout", "threads") if key in options}
        self.encoder = posterior.lookahead_encoder(code, **options)
        p = code.p if p is None else p
        if takes_llrs(code.planner, code.soft_bits):
            self.channel = posterior.awgn(esn0_of(p), seed)
        else:
            self.channel = posterior.bsc(p, seed)
        self.decoder = decoder or posterior.posterior_decoder(code, **shared)
        self.packetizer = posterior.feedback_packetizer()
        self.forward = forward  # Python blocks must outlive the run
        self.connect(self.encoder, self.channel, *forward, self.decoder)
        self.msg_connect(self.decoder, "received", self.packetizer, "in")
        last = self.packetizer
        if back:
            last = self.relay = Relay(back)
            self.msg_connect(self.packetizer, "out", last, "in")
        self.msg_connect(last, "out", self.encoder, "feedback")

    def feed(self, data):
        self.source = blocks.vector_source_b(list(data))
        self.connect(self.source, self.encoder)
        return self

    def to_stream(self):
        self.sink = blocks.vector_sink_b()
        self.connect(self.decoder, self.sink)
        return self

    def to_pdus(self):
        self.store = self.record(self.decoder, "pdus")
        return self

    def record(self, block, port):
        debug = blocks.message_debug()
        self.msg_connect(block, port, debug, "store")
        return debug

    def post_pdus(self, packets, end=True):
        for packet in packets:
            post(self.encoder, "pdus", pdu(packet))
        if end:
            post(self.encoder, "pdus", pmt.PMT_EOF)
        return self

    def transfer(self, data):
        """Send a stream and return what arrives."""
        run(self.feed(data).to_stream())
        return self.stream()

    def stream(self):
        return bytes(self.sink.data())

    def pdus(self):
        return [pdu_bytes(message) for message in stored(self.store)]
