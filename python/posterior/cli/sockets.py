# SPDX-License-Identifier: GPL-3.0-or-later

"""Samples and feedback over ZeroMQ. The end that sends binds, and the other connects.

These are PUB and SUB sockets. Like a radio, they drop what nobody hears and never wait
for a peer, so either end may start or die first.
"""

import threading
from contextlib import contextmanager
from typing import Any, Iterator

import pmt
import zmq
from gnuradio import gr, zeromq

from .errors import Failure

POLL_MILLISECONDS = 100
LONGEST_PACKET = 1 << 18
MOST_QUEUED = 64


@contextmanager
def failing_to(action: str, address: str) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, zmq.ZMQError) as error:
        cause = zmq.strerror(error.errno) if isinstance(error, zmq.ZMQError) else error
        raise Failure(f"cannot {action} '{address}': {cause}") from error


def sample_sink(address: str) -> gr.basic_block:
    with failing_to("offer samples at", address):
        return zeromq.pub_sink(gr.sizeof_gr_complex, 1, address, POLL_MILLISECONDS)


def sample_source(address: str) -> gr.basic_block:
    with failing_to("take samples from", address):
        return zeromq.sub_source(gr.sizeof_gr_complex, 1, address, POLL_MILLISECONDS)


# GNU Radio's message blocks would deserialise whatever a peer sends as a PMT, at any size
# that it claims. These two carry a packet's bytes and nothing else.


def _socket(kind: int) -> Any:
    socket = zmq.Context.instance().socket(kind)
    socket.linger = 0
    socket.hwm = MOST_QUEUED
    socket.maxmsgsize = LONGEST_PACKET
    return socket


class PacketSink(gr.basic_block):
    def __init__(self, address: str) -> None:
        super().__init__("packet_sink", None, None)
        self._socket = _socket(zmq.PUB)
        with failing_to("offer feedback at", address):
            self._socket.bind(address)
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self.send)

    def stop(self) -> bool:
        self._socket.close()
        return True

    def send(self, pdu: Any) -> None:
        self._socket.send(bytes(pmt.u8vector_elements(pmt.cdr(pdu))))


class PacketSource(gr.basic_block):
    def __init__(self, address: str) -> None:
        super().__init__("packet_source", None, None)
        self._socket = _socket(zmq.SUB)
        self._socket.subscribe(b"")
        with failing_to("take feedback from", address):
            self._socket.connect(address)
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self.message_port_register_out(pmt.intern("pdus"))

    def start(self) -> bool:
        self._thread.start()
        return True

    def stop(self) -> bool:
        self._stopped.set()
        self._thread.join()
        self._socket.close()
        return True

    def _listen(self) -> None:
        try:
            self._relay()
        except Exception as error:  # flowgraph.run() watches the log, and not this thread
            gr.logger("packet_source").crit(f"cannot take feedback: {error!r}")

    def _relay(self) -> None:
        while not self._stopped.is_set():
            if self._socket.poll(POLL_MILLISECONDS):
                data = list(self._socket.recv())
                pdu = pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(data), data))
                self.message_port_pub(pmt.intern("pdus"), pdu)
