# SPDX-License-Identifier: GPL-3.0-or-later

"""Two stations and the noise between them."""

import math
import threading
from contextlib import contextmanager

import pmt
from gnuradio import analog, blocks, gr, posterior

from .loop import Relay, finish, pdu, pdu_bytes, post, run, stored, wait_until


class Link(gr.top_block):
    """A test adds the payload's two ends. `cfo` is over the forward symbol rate."""

    def __init__(self, esn0=6, feedback_sps=2, receiver=None, cfo=0, seed=1, **options):
        super().__init__()
        self.sender = posterior.radio_sender(**options)
        self.receiver = receiver or posterior.radio_receiver(**options)
        self.sps = options.get("sps", 4)
        self.forward, self.heard = self.channel(
            self.sender, self.receiver, esn0, self.sps, cfo, seed
        )
        if options.get("feedback") == "pdus":
            self.msg_connect(self.receiver, "feedback", self.sender, "feedback")
        else:
            self.back, _ = self.channel(
                self.receiver, self.sender, esn0 + 10, feedback_sps, -cfo, seed + 1
            )

    def channel(self, source, sink, esn0, sps, cfo, seed):
        """Return a block that counts the samples that enter, and the last block."""
        rms = math.sqrt(0.25 * sps / 10 ** (esn0 / 10))
        adder, counter = blocks.add_cc(), blocks.null_sink(gr.sizeof_gr_complex)
        offset = [blocks.rotator_cc(2 * math.pi * cfo / self.sps)] if cfo else []
        self.connect((source, 0), *offset, adder, (sink, 0))
        self.connect(analog.noise_source_c(analog.GR_GAUSSIAN, rms, seed), (adder, 1))
        self.connect((source, 0), counter)
        return counter, adder

    def record(self, block, port):
        debug = blocks.message_debug()
        self.msg_connect(block, port, debug, "store")
        return debug

    def transfer(self, data):
        sink = blocks.vector_sink_b()
        self.connect(blocks.vector_source_b(list(data)), (self.sender, 1))
        self.connect((self.receiver, 1), sink)
        run(self)
        return bytes(sink.data())

    def forward_symbols(self):
        """Counted from the samples, and not by the station."""
        return self.forward.nitems_read(0) / self.sps


class Gate(gr.sync_block):
    """Holds the samples back for as long as somebody has its lock."""

    def __init__(self):
        super().__init__("gate", ["complex64"], ["complex64"])
        self.lock = threading.Lock()

    def work(self, inputs, outputs):
        with self.lock:
            outputs[0][:] = inputs[0][:len(outputs[0])]
        return len(outputs[0])


class PduLink(Link):
    """Carries batches of PDUs, each once the one before has arrived."""

    def __init__(self, **options):
        super().__init__(payload="pdus", **options)
        self.gate = Gate()
        self.disconnect(self.heard, (self.receiver, 0))
        self.connect(self.heard, self.gate, (self.receiver, 0))
        self.source = Relay(lambda message: [message])
        self.msg_connect(self.source, "out", self.sender, "pdus")
        self.store = self.record(self.receiver, "pdus")
        self.offered = []

    @contextmanager
    def running(self):
        self.start()
        try:
            yield self
        finally:
            self.stop()
            finish(self)

    def deliver(self, packets):
        """However slow the host, no round ends before all of them are waiting."""
        self.offered += packets
        with self.gate.lock:
            for message in list(map(pdu, packets)):
                self.source.message_port_pub(pmt.intern("out"), message)
        size = sum(map(len, self.offered))
        wait_until(lambda: self.store.num_messages() == len(self.offered))
        wait_until(lambda: self.sender.stats()["bytes"] == size)

    def end(self):
        post(self.source, "in", pmt.PMT_EOF)
        wait_until(lambda: self.sender.stats()["complete"])

    def pdus(self):
        return list(map(pdu_bytes, stored(self.store)))
