# SPDX-License-Identifier: GPL-3.0-or-later

"""A second receiver, written from docs/protocol.md, follows a recorded link."""

import struct
import zlib

import numpy
import pmt
from gnuradio import blocks, gr_unittest, posterior
from testing.loop import Loop, pdu_bytes, random_bytes, run, stored

K, P, EPSILON = 13, 0.08, 0.2
LANES, GROUPS, MAX_BURST = 150, 2, 1024


class Fields:
    def __init__(self, data):
        self.data = list(data)

    def byte(self):
        return self.data.pop(0)

    def varint(self):
        low = self.byte()
        return low if low < 128 else low - 128 + 128 * self.varint()


class Lane:
    def __init__(self, number, code):
        self.number, self.decoder = number, code.decoder()


class Receiver:
    def __init__(self):
        self.lanes = [[] for _ in range(GROUPS)]
        self.marks = [0] * GROUPS
        self.accepted, self.boundaries = {}, {}
        self.flags_seen = 0

    def take(self, flags, group, fields, symbols):
        """Apply one data burst, and return the symbols that its answer must hold."""
        self.flags_seen |= flags
        starts = fields.varint() if flags & 0x20 else 0
        first = self.marks[group] + (fields.varint() if flags & 0x10 else 0)
        p = max(fields.byte() ** 2 / 8192, 1e-6) if flags & 0x08 else P
        code = posterior.code(K, p, EPSILON)
        self.settle(group, self.rejections(flags, fields), code)
        self.lanes[group] += [Lane(first + i, code) for i in range(starts)]
        self.marks[group] = first + starts
        for _ in range(fields.byte() if flags & 0x01 else 0):
            lead, padding = fields.varint(), fields.byte()
            for _ in range(fields.varint() + 2 if lead % 2 else 1):
                first += lead // 2 + 1
                self.boundaries[first - 1] = padding

        used = 0
        for lane in self.lanes[group]:
            end = used + lane.decoder.block_length
            if end > MAX_BURST:
                break
            lane.decoder.receive(symbols[used:end])
            used = end
        return symbols[:used]

    @staticmethod
    def rejections(flags, fields):
        places = [-1]
        for _ in range(fields.varint() if flags & 0x04 else 0):
            places.append(places[-1] + 1 + fields.varint())
        for i in range(fields.varint() if flags & 0x02 else 0):
            byte = fields.byte()
            places += [8 * i + bit for bit in range(8) if byte & 0x80 >> bit]
        return places[1:]

    def settle(self, group, rejected, code):
        decided = [lane for lane in self.lanes[group] if lane.decoder.done]
        for place, lane in enumerate(decided):
            if place in rejected:
                lane.decoder = code.decoder()
            else:
                self.accepted[lane.number] = list(lane.decoder.message)
                self.lanes[group].remove(lane)

    def packets(self):
        bits = []
        for number in range(len(self.accepted)):
            bits += self.accepted[number]
            if number in self.boundaries:
                size = len(bits) // 8 - self.boundaries[number]
                yield numpy.packbits(bits).tobytes()[:size]
                bits = []


class qa_protocol(gr_unittest.TestCase):
    def unsealed(self, data, unsent=b""):
        self.assertEqual(data[-4:], struct.pack(">I", zlib.crc32(unsent + data[:-4])))
        return data[:-4]

    def test_the_wire_is_as_specified(self):
        packets = [random_bytes(size, size) for size in [5] * 50 + list(range(90))]
        loop = Loop(posterior.code(K, P, EPSILON), p=0.12, lanes=LANES, groups=GROUPS,
                    max_burst=MAX_BURST, track_p=True).to_pdus()
        tap, answers = blocks.vector_sink_b(), loop.record(loop.packetizer, "out")
        loop.connect(loop.channel, tap)
        run(loop.post_pdus(packets))

        def tags(key):
            return [tag for tag in tap.tags() if pmt.symbol_to_string(tag.key) == key]

        stream = tap.data()
        hello, *data, close = [
            (bytes(pmt.u8vector_elements(header.value)),
             stream[length.offset:length.offset + pmt.to_long(length.value)])
            for header, length in zip(tags("header"), tags("packet_len"))]
        accept, *answers = [self.unsealed(pdu_bytes(m)) for m in stored(answers)]

        wire = self.unsealed(hello[0])
        nonce, link_id = wire[4:8], accept[6:]
        arguments = struct.pack(">HddIddB", K, P, EPSILON, 0, 0, 0, 1) + b"lookahead"
        fingerprint = zlib.crc32(arguments)
        self.assertEqual(wire, b"\0\1\0\0" + nonce + struct.pack(
            ">BHxHI", 0xC0 + GROUPS - 1, LANES, MAX_BURST, fingerprint))
        self.assertEqual(accept[:6], b"\1\1" + nonce)
        self.assertEqual(self.unsealed(close[0], link_id + bytes(4)), b"\x40")

        receiver, sequences = Receiver(), [0] * GROUPS
        self.assertEqual(len(data), len(answers))
        for (header, symbols), answer in zip(data, answers):
            group = header[1] >> 4
            place = link_id + struct.pack(">I", sequences[group])
            self.assertEqual(header[1] & 15, sequences[group] % 4)
            sequences[group] += 1
            fields = Fields(self.unsealed(header, place)[2:])
            used = receiver.take(header[0], group, fields, symbols)
            self.assertEqual((fields.data, len(symbols)), ([], max(len(used), 1)))
            packed = numpy.packbits(numpy.array(used, numpy.uint8)).tobytes()
            self.assertEqual(answer, bytes([1, group << 4]) + place + packed)

        self.assertEqual(list(receiver.packets()), packets)
        self.assertEqual(receiver.flags_seen, 0xFF)


if __name__ == "__main__":
    gr_unittest.run(qa_protocol)
