# SPDX-License-Identifier: GPL-3.0-or-later

"""A receiver written from docs/protocol.md. It shares only the code with lib/link.

It cannot follow a dispute, whose block the code's public interface does not give.
"""

import math
import struct
import zlib
from collections import defaultdict
from functools import lru_cache

import numpy as np
from gnuradio import posterior
from gnuradio.posterior._bpsk import esn0_of, soft_capacity

VERSION = 3
OFFSET, STARTS, SKIP, CODE = 0x08, 0x01, 0x10, 0x02
REJECTIONS, PADDING, BOUNDARIES = 0x40, 0x04, 0x20
END, INCOMPLETE = 0x80, 0x100
FLAGS = {
    OFFSET: "offset", STARTS: "starts", SKIP: "skip", CODE: "code",
    REJECTIONS: "rejections", PADDING: "padding", BOUNDARIES: "boundaries", END: "end",
    INCOMPLETE: "incomplete",
}
ANSWER, ACCEPT, REFUSE, STATUS = range(4)
DATA, CLOSE, POLL = 0x80, 0x40, 0x20
UNKNOWN_LINK = 2
ARGUMENTS = (
    "k", "p", "epsilon", "planner", "max_block", "round_cost", "source_rate", "soft_bits"
)
PLANNER_VERSION = 1


def sealed(data, unsent=b""):
    return data + struct.pack(">I", zlib.crc32(unsent + data))


def varint(value):
    more = varint(value >> 7) if value > 127 else b""
    return bytes([value & 127 | 128 * bool(more)]) + more


def feedback(kind, link, sequence, argument, group=0, attempt=0, symbols=b""):
    return sealed(bytes([VERSION, group << 4 | attempt << 2 | kind]) + link
                  + struct.pack(">I", sequence) + varint(argument) + symbols)


def is_busy(packet):
    """Whether a feedback packet is the status that nothing has asked for."""
    return packet[1] & 3 == STATUS and packet[10] == 0


def fingerprint(code):
    numbers = struct.pack(
        ">HddIddB", code.k, code.p, code.epsilon, code.max_block, code.round_cost,
        code.source_rate, PLANNER_VERSION)
    soft = bytes([code.soft_bits] * (code.soft_bits > 1))
    return zlib.crc32(numbers + code.planner.encode() + soft)


def bits_of(value, width):
    return [value >> place & 1 for place in reversed(range(width))]


def number_of(bits):
    return sum(int(bit) << place for place, bit in enumerate(reversed(bits)))


def words_of(bits):
    return [number_of(bits[at:at + 64][::-1]) for at in range(0, len(bits), 64)]


def hash_of(salt, words, width):
    state = 0
    for word in (salt, *words):
        state = (state + 0x9E3779B97F4A7C15) % 2**64 ^ word
        state = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        state = (state ^ state >> 27) * 0x94D049BB133111EB % 2**64
        state ^= state >> 31
    return state % 2**width


@lru_cache
def capacities_by_noise():
    noisy = [soft_capacity(esn0_of(n * n / 2**17)) for n in range(1, 256)]
    return np.array([1, *noisy])


def noise_of(llrs):
    """Return the field n whose channel is nearest to the capacity that the LLRs claim."""
    sizes = np.minimum(np.abs(llrs), 20)
    entropies = np.log1p(np.exp(-sizes)) + sizes / (1 + np.exp(sizes))
    claimed = 1 - np.mean(entropies) / math.log(2)
    return int(np.argmin(np.abs(capacities_by_noise() - claimed)))


def split_noise(packet):
    """Return a request code's packet without its CRC and with a noise of 0, and that n.

    The protocol fixes every bit but those.
    """
    assert packet == sealed(packet[:-4])
    fields = Fields(packet[10:-4])
    head = packet[:10] + varint(fields.varint())
    if packet[1] & 3 != ANSWER or not fields.data:
        return packet[:-4], 0
    bits = np.unpackbits(np.array(fields.data, np.uint8))
    start = 3 if bits[0] else 20
    noise = number_of(bits[start:start + 8])
    bits[start:start + 8] = 0
    return head + bytes(np.packbits(bits)), noise


class Fields:
    def __init__(self, data):
        self.data = list(data)

    def byte(self):
        return self.data.pop(0)

    def bytes(self, count):
        return bytes(self.byte() for _ in range(count))

    def varint(self):
        low = self.byte()
        return low if low < 128 else low - 128 + 128 * self.varint()

    def bits(self):
        while True:
            yield from bits_of(self.byte(), 8)


class Message:
    def __init__(self, number, code):
        self.number, self.hashes = number, 0
        self.begin(code)

    def begin(self, code):
        self.code, self.decoder, self.used = code, code.decoder(), 0
        self.decided, self.hashes_of_this_try = False, 0

    def receive(self, block):
        self.used += len(block)
        if self.code.planner != "request":
            self.decoder.receive(block)
            self.decided = self.decoder.done
            return
        self.decoder.receive_llrs(block)
        self.decided, *levels = self.decoder.answer.tolist()
        self.answer = [self.decided]
        if self.decided:
            # A new decoder counts its hashes from 0, so its own hash may not be the one.
            h = math.ceil(math.log2(1 / self.code.epsilon))
            levels = levels[min(h + self.hashes_of_this_try, 64):]
            width, words = min(h + self.hashes, 64), words_of(self.decoder.message)
            self.answer += bits_of(hash_of(self.hashes, words, width), width)
            self.hashes += 1
            self.hashes_of_this_try += 1
        self.answer += levels

    def is_over_limit(self):
        code = self.code
        late = math.ceil((code.k - 1) / code.source_rate) if code.source_rate else 0
        return self.used >= 8 * (code.k + 64) // code.capacity + late


class Group:
    def __init__(self, code):
        self.code, self.messages = code, []
        self.sequence, self.next_number = -1, 0
        self.blocks, self.stored = [], []
        self.disputed, self.flags = False, 0

    def length(self):
        return sum(length for _, length in self.blocks)


class SecondReceiver:
    """Serves one link. `seen` names the parts of the protocol that it has met."""

    def __init__(self, code, link_id, timeout):
        self.code, self.link_id, self.timeout = code, link_id, timeout
        self.echoes = code.planner != "request"
        self.groups = defaultdict(lambda: Group(code))
        self.accepted, self.boundaries, self.seen = {}, {}, set()

    def take(self, header, symbols):
        """Return the feedback packet for a burst, if it has one."""
        if header[0] & DATA:
            return self.data(header, symbols)
        assert len(symbols) == 1
        if header[0] & CLOSE:
            assert header == sealed(b"\x40", self.link_id + bytes(4))
            self.seen.add("close")
            return None
        return self.poll(header) if header[0] & POLL else self.hello(header)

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
        assert (version, address, code) == (VERSION, 0, fingerprint(self.code))
        self.max_burst = int.from_bytes(max_burst, "big")
        self.verify, self.group_count = mode & 0x80, (mode & 15) + 1
        names = {0x80: "verify", 0x40: "packets", 0x20: "silent"}
        self.seen |= {name for bit, name in names.items() if mode & bit}
        granted = 2 * round(1000 * self.timeout) + bool(mode & 0x20)
        link_id = int.from_bytes(self.link_id, "big")
        return feedback(ACCEPT, nonce, link_id, granted, attempt=attempt)

    def poll(self, header):
        assert header == sealed(header[:-4])
        attempt, fields = header[0] & 3, Fields(header[1:-4])
        index, address, link_id = fields.varint(), fields.varint(), fields.bytes(4)
        low_byte, offset = fields.byte(), 8 * fields.varint()
        wanted = fields.varint() if fields.data else None
        assert not fields.data
        if address:
            self.seen.add("other address")
            return None
        if link_id != self.link_id:
            self.seen.add("unknown link")
            return feedback(REFUSE, link_id, 0, UNKNOWN_LINK)

        group = self.groups[index]
        known = len(group.stored)
        if low_byte == (group.sequence + 1) % 256:
            self.seen.add("status of nothing")
            return feedback(STATUS, link_id, group.sequence + 1, 1, index, attempt)
        if low_byte != group.sequence % 256 or group.sequence < 0:
            return None
        if wanted is not None and (offset < known or not group.length()):
            self.seen.add("fetched answer")
            heard = group.stored[offset:offset + wanted]
            return self.answer(index, attempt, offset, heard)
        self.seen.add("status of symbols")
        return feedback(STATUS, link_id, group.sequence, 2 + known, index, attempt)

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
            assert not group.disputed, "a dispute cannot be followed"
            group.sequence, group.stored, group.flags = sequence, [], flags
            self.apply(group, flags, fields)
            assert not fields.data
        elif offset < len(group.stored):
            self.seen.add("repeat")
        return self.answer(index, attempt, offset, self.store(group, offset, symbols))

    def answer(self, index, attempt, offset, heard):
        group = self.groups[index]
        if self.echoes:
            cells = np.array(heard, np.uint8)
            planes = [cells >> bit & 1 for bit in range(self.code.soft_bits)]
        else:
            planes = [self.requests(group, offset, heard)]
        argument = int(bool(group.flags & INCOMPLETE)) if group.flags & END else offset
        symbols = b"".join(map(bytes, map(np.packbits, planes)))
        return feedback(
            ANSWER, self.link_id, group.sequence, argument, index, attempt, symbols)

    def requests(self, group, offset, llrs):
        """Return the bits that answer a part of the request code."""
        end = offset + len(llrs)
        bits = [1] if end == group.length() else [0, *bits_of(end // 8, 17)]
        bits += bits_of(group.disputed, 2) + bits_of(noise_of(llrs) if llrs else 0, 8)
        block_end = 0
        for message, size in group.blocks:
            block_end += size
            if offset < block_end <= end:
                bits += message.answer
        return bits

    def apply(self, group, flags, fields):
        starts = fields.varint() if flags & STARTS else 0
        first = group.next_number + (fields.varint() if flags & SKIP else 0)
        if flags & CODE:
            group.code = self.code_for(fields.byte(), fields.varint())
        rejected = self.rejections(fields) if flags & REJECTIONS else []
        confirmed = self.settle(group, rejected)
        if flags & PADDING:
            self.boundaries |= dict.fromkeys(range(first, first + starts), fields.byte())
        causal = self.read_boundaries(first, fields) if flags & BOUNDARIES else 0
        self.accept(group, confirmed, fields)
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

    def rejections(self, fields):
        more, shift = divmod(fields.varint(), 16)
        self.seen.add("shifted gaps" if shift else "unary gaps")
        places, bits = [-1], fields.bits()
        for _ in range(more + 1):
            high = sum(iter(bits.__next__, 0))
            low = number_of([next(bits) for _ in range(shift)])
            places.append(places[-1] + 1 + (high << shift | low))
        return places[1:]

    def settle(self, group, rejected):
        """Apply the verdicts and the limit, and return the confirmed messages."""
        decided = [message for message in group.messages if message.decided]
        assert all(place < len(decided) for place in rejected)
        confirmed = []
        for place, message in enumerate(decided):
            message.decided = False
            if place not in rejected:
                confirmed.append(message)
                group.messages.remove(message)
            elif self.echoes:
                message.begin(group.code)
        for message in group.messages:
            if message.is_over_limit():
                self.seen.add("limit")
                message.begin(group.code)
        return confirmed

    def accept(self, group, confirmed, fields):
        """Accept the confirmed messages, unless the header has a check that fails."""
        if confirmed and self.verify and not self.echoes:
            salt = int.from_bytes(self.link_id, "big") << 32 | group.sequence
            words = [
                word
                for message in confirmed
                for word in (message.number, *words_of(message.decoder.message))
            ]
            check = int.from_bytes(fields.bytes(4), "big")
            group.disputed = check != hash_of(salt, words, 32)
            self.seen.add("dispute" if group.disputed else "check")
        if not group.disputed:
            self.accepted |= {m.number: list(m.decoder.message) for m in confirmed}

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
        """Return the stored symbols of a part, and decode each block that it ends."""
        length, known = group.length(), len(group.stored)
        if not length:
            assert len(symbols) == 1
            return []
        end = offset + len(symbols)
        assert offset <= known and (end == length or end < length and end % 8 == 0)

        start = 0
        for message, size in group.blocks:
            new = symbols[max(start, known) - offset:max(start + size - offset, 0)]
            quantised = self.code.soft_bits > 1
            group.stored += list(message.code.quantise(new) if quantised else new)
            if known < start + size <= end:
                message.receive(group.stored[start:start + size])
            start += size
        return group.stored[offset:end]
