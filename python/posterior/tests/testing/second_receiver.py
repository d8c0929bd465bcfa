# SPDX-License-Identifier: GPL-3.0-or-later

"""A receiver written from docs/protocol.md. It shares only the code with lib/link."""

import math
import struct
import zlib
from collections import defaultdict

import numpy as np
from gnuradio import posterior

OFFSET, STARTS, SKIP, CODE = 0x08, 0x01, 0x10, 0x02
LIST, BITMAP, PADDING, BOUNDARIES = 0x40, 0x80, 0x04, 0x20
END, INCOMPLETE = 0x100, 0x200
FLAGS = {
    OFFSET: "offset", STARTS: "starts", SKIP: "skip", CODE: "code", LIST: "list",
    BITMAP: "bitmap", PADDING: "padding", BOUNDARIES: "boundaries", END: "end",
    INCOMPLETE: "incomplete",
}
ANSWER, ACCEPT, REFUSE, BUSY = range(4)
ARGUMENTS = (
    "k", "p", "epsilon", "planner", "max_block", "round_cost", "source_rate", "soft_bits"
)
PLANNER_VERSION = 1


def sealed(data, unsent=b""):
    return data + struct.pack(">I", zlib.crc32(unsent + data))


def varint(value):
    more = varint(value >> 7) if value > 127 else b""
    return bytes([value & 127 | 128 * bool(more)]) + more


def fingerprint(code):
    numbers = struct.pack(
        ">HddIddB", code.k, code.p, code.epsilon, code.max_block, code.round_cost,
        code.source_rate, PLANNER_VERSION)
    soft = bytes([code.soft_bits] * (code.soft_bits > 1))
    return zlib.crc32(numbers + code.planner.encode() + soft)


class Fields:
    def __init__(self, data):
        self.data = list(data)

    def byte(self):
        return self.data.pop(0)

    def varint(self):
        low = self.byte()
        return low if low < 128 else low - 128 + 128 * self.varint()


class Message:
    def __init__(self, number, code):
        self.number = number
        self.begin(code)

    def begin(self, code):
        self.code, self.decoder, self.used = code, code.decoder(), 0

    def is_over_limit(self):
        code = self.code
        late = math.ceil((code.k - 1) / code.source_rate) if code.source_rate else 0
        return self.used >= 8 * (code.k + 64) // code.capacity + late


class Group:
    def __init__(self, code):
        self.code, self.messages = code, []
        self.sequence, self.next_number = -1, 0
        self.blocks, self.stored = [], []

    def length(self):
        return sum(length for _, length in self.blocks)


class SecondReceiver:
    """Serves one link. `seen` names the parts of the protocol that it has met."""

    def __init__(self, code, link_id, timeout):
        self.code, self.link_id, self.timeout = code, link_id, timeout
        self.groups = defaultdict(lambda: Group(code))
        self.accepted, self.boundaries, self.seen = {}, {}, set()

    def take(self, header, symbols):
        """Return the feedback packet for a burst, if it has one."""
        if header[0] & 0x80:
            return self.data(header, symbols)
        if header[0] & 0x40:
            assert header == sealed(b"\x40", self.link_id + bytes(4))
            self.seen.add("close")
            return None
        return self.hello(header)

    def packets(self):
        """Return the payload, cut at its boundaries."""
        packets, bits = [], []
        for number in range(len(self.accepted)):
            bits += self.accepted[number]
            if number in self.boundaries:
                size = len(bits) // 8 - self.boundaries[number]
                packets.append(np.packbits(bits).tobytes()[:size])
                bits = []
        return packets + [np.packbits(bits).tobytes()] if bits else packets

    def hello(self, header):
        assert header == sealed(header[:-4])
        attempt, version, address, nonce, mode, self.lanes, max_burst, code = (
            struct.unpack(">BBH4sBH3sI", header[:18]))
        assert header[18:-4] == varint(round(1000 * self.timeout))
        assert (version, address, code) == (2, 0, fingerprint(self.code))
        self.max_burst = int.from_bytes(max_burst, "big")
        self.verify, self.group_count = mode & 0x80, (mode & 15) + 1
        names = {0x80: "verify", 0x40: "packets", 0x20: "silent"}
        self.seen |= {name for bit, name in names.items() if mode & bit}
        return sealed(bytes([2, attempt << 2 | ACCEPT]) + nonce + self.link_id
                      + varint(2 * round(1000 * self.timeout) + bool(mode & 0x20)))

    def data(self, header, symbols):
        index, attempt = header[0] >> 2 & 15, header[0] & 3
        assert index < self.group_count
        group = self.groups[index]
        for sequence in (group.sequence + 1, max(group.sequence, 0)):
            place = self.link_id + struct.pack(">I", sequence)
            if header == sealed(header[:-4], place):
                break
        else:
            return None

        fields = Fields(header[1:-4])
        flags = fields.varint() if header[0] & 0x40 else 0
        self.seen |= {name for bit, name in FLAGS.items() if flags & bit}
        offset = 8 * fields.varint() if flags & OFFSET else 0
        if sequence > group.sequence:
            assert not offset and len(group.stored) == group.length()
            group.sequence, group.stored = sequence, []
            self.apply(group, flags, fields)
            assert not fields.data
        elif offset < len(group.stored):
            self.seen.add("repeat")

        heard = self.store(group, offset, symbols)
        planes = (np.packbits(heard >> bit & 1) for bit in range(self.code.soft_bits))
        argument = int(bool(flags & INCOMPLETE)) if flags & END else offset
        return sealed(bytes([2, index << 4 | attempt << 2 | ANSWER]) + place
                      + varint(argument) + b"".join(map(bytes, planes)))

    def apply(self, group, flags, fields):
        starts = fields.varint() if flags & STARTS else 0
        first = group.next_number + (fields.varint() if flags & SKIP else 0)
        if flags & CODE:
            group.code = self.code_for(fields.byte(), fields.varint())
        self.settle(group, self.rejections(flags, fields))
        if flags & PADDING:
            self.boundaries |= dict.fromkeys(range(first, first + starts), fields.byte())
        causal = self.read_boundaries(first, fields) if flags & BOUNDARIES else 0
        if causal >> 1:
            self.seen.add("late boundary")
            self.boundaries[group.next_number - 1] = (causal >> 1) - 1
        group.messages += [Message(first + i, group.code) for i in range(starts)]
        group.next_number = first + starts
        assert len(group.messages) <= self.lanes

        group.blocks, room = [], self.max_burst
        for message in group.messages:
            length = message.decoder.block_length
            room -= length
            if room < 0:
                self.seen.add("full burst")
                break
            group.blocks.append((message, length))
        if causal & 1:
            self.seen.add("hold")
            group.blocks.pop()

    def code_for(self, level, price):
        arguments = {name: getattr(self.code, name) for name in ARGUMENTS}
        if level:
            self.seen.add("level")
            arguments["p"] = (level - 1) ** 2 / 8192 or 1e-6
        if price:
            self.seen.add("price")
            arguments["round_cost"] = max(self.code.round_cost, min(2**price, 1000))
        return posterior.code(**arguments)

    @staticmethod
    def rejections(flags, fields):
        places = [-1]
        for _ in range(fields.varint() if flags & LIST else 0):
            places.append(places[-1] + 1 + fields.varint())
        for i in range(fields.varint() if flags & BITMAP else 0):
            byte = fields.byte()
            places += [8 * i + bit for bit in range(8) if byte & 0x80 >> bit]
        return places[1:]

    def settle(self, group, rejected):
        decided = [message for message in group.messages if message.decoder.done]
        for place, message in enumerate(decided):
            if place in rejected:
                message.begin(group.code)
            else:
                self.accepted[message.number] = list(message.decoder.message)
                group.messages.remove(message)
        for message in group.messages:
            if message.is_over_limit():
                self.seen.add("limit")
                message.begin(group.code)

    def read_boundaries(self, first, fields):
        """Note the runs, and return `causal`."""
        lead = fields.byte()
        causal = fields.varint() if lead & 0x80 else 0
        for _ in range(lead & 0x7F):
            span, padding = fields.varint(), fields.byte()
            for _ in range(fields.varint() + 2 if span % 2 else 1):
                first += span // 2 + 1
                self.boundaries[first - 1] = padding
        return causal

    def store(self, group, offset, symbols):
        """Return the stored symbols of a part, and decode after the last part."""
        length, known = group.length(), len(group.stored)
        if not length:
            assert len(symbols) == 1
            return np.zeros(0, np.uint8)
        end = offset + len(symbols)
        assert offset <= known and (end == length or end < length and end % 8 == 0)

        start = 0
        for message, size in group.blocks:
            new = symbols[max(start, known) - offset:max(start + size - offset, 0)]
            soft = self.code.soft_bits > 1
            group.stored += list(message.code.quantise(new) if soft else new)
            start += size
        if known < length == end:
            start = 0
            for message, size in group.blocks:
                message.decoder.receive(group.stored[start:start + size])
                message.used += size
                start += size
        return np.array(group.stored[offset:end], np.uint8)
