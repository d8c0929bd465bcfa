# SPDX-License-Identifier: GPL-3.0-or-later

"""PDUs through the whole loop."""

import random
import time
import unittest

import pmt
from gnuradio import blocks, gr, gr_unittest, pdu as gr_pdu, posterior
from testing.loop import Loop, finish, pdu, post, random_bytes, run, wait_until


def pmt_takes_none():
    """GNU Radio 3.10.5 makes a null pointer of it, and 3.10.12 refuses it."""
    try:
        pmt.cons(None, None)
    except TypeError:
        return False
    return True


MALFORMED = (
    pmt.PMT_NIL,
    pmt.intern("text"),
    pmt.from_long(7),
    pmt.init_u8vector(2, [1, 0]),
    pmt.cons(pmt.PMT_NIL, pmt.PMT_NIL),
    *([pmt.cons(pmt.PMT_NIL, None)] if pmt_takes_none() else []),
    pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(1, [1.0])),
)


def random_packets(count, longest, seed):
    generator = random.Random(seed)
    return [generator.randbytes(generator.randint(0, longest)) for _ in range(count)]


class qa_pdus(gr_unittest.TestCase):
    def test_boundaries_are_kept_at_any_message_length(self):
        for k in (1, 5, 8, 13, 96, 1024):
            packets = [b"", b"\0", b""] + random_packets(100, 30, k)
            loop = Loop(posterior.code(k=k, p=0.01, epsilon=0.1)).to_pdus()
            run(loop.post_pdus(packets))
            self.assertEqual(loop.pdus(), packets)

    def test_the_longest_pdu(self):
        longest = random_bytes(1 << 20)
        loop = Loop(posterior.code(p=0.001)).to_pdus()
        run(loop.post_pdus([longest + b"!", longest]))
        self.assertTrue(loop.pdus() == [longest])
        self.assertEqual(loop.encoder.stats()["dropped_pdus"], 1)

    def test_every_run_ends_when_its_source_is_done(self):
        for seed in range(200):
            size, count = 1 + seed % 29, 1 + seed % 7
            data = random_bytes(size * count, seed)
            loop = Loop(seed=seed).to_pdus()
            source = gr_pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
            loop.connect(blocks.vector_source_b(list(data)),
                         blocks.stream_to_tagged_stream(1, 1, size, "length"), source)
            loop.msg_connect(source, "pdus", loop.encoder, "pdus")
            run(loop)
            self.assertEqual(loop.pdus(), [data[i * size:][:size] for i in range(count)])
            self.assertTrue(loop.decoder.stats()["complete"])
            self.assertEqual(loop.encoder.stats()["retries"], 0)

    def test_a_lone_pdu_arrives_and_waiting_is_cheap(self):
        loop = Loop().to_pdus()
        loop.start()
        try:
            for packets in ([], [b"x"]):
                loop.post_pdus(packets, end=False)
                wait_until(lambda: loop.pdus() == packets)
                time.sleep(0.1)
                before = time.process_time()
                time.sleep(1)
                self.assertLess(time.process_time() - before, 0.02)
        finally:
            finish(loop.post_pdus([]))

    def test_later_runs_wait_for_their_own_end(self):
        loop = Loop().to_pdus()
        run(loop.post_pdus([b"first"]))
        loop.start()
        time.sleep(0.3)
        finish(loop.post_pdus([b"late"]))

        loop.post_pdus([b"early"], end=False)
        post(loop.encoder, "system", pmt.cons(pmt.intern("done"), pmt.from_long(1)))
        run(loop)
        self.assertEqual(loop.pdus(), [b"first", b"late", b"early"])

    def test_pdus_to_a_stream_and_back(self):
        packets = random_packets(20, 50, 1)
        loop = Loop().to_stream().to_pdus()
        run(loop.post_pdus(packets))
        self.assertEqual((loop.stream(), loop.pdus()), (b"".join(packets), packets))

        loop = Loop().feed(random_bytes(20_000)).to_pdus()
        run(loop.post_pdus([b"not beside a stream"], end=False))
        self.assertEqual(b"".join(loop.pdus()), random_bytes(20_000))
        self.assertEqual(loop.encoder.stats()["dropped_pdus"], 1)

    def test_malformed_messages_are_counted_and_the_link_goes_on(self):
        loop = Loop().to_pdus()
        odd_metadata = pmt.cons(pmt.list2(pmt.PMT_T, pmt.PMT_F), pmt.cdr(pdu(b"\1")))
        for message in MALFORMED:
            post(loop.encoder, "pdus", message)
            post(loop.encoder, "system", message)
        for message in MALFORMED + (odd_metadata, pdu(b""), pdu(bytes(40))):
            post(loop.encoder, "feedback", message)
            post(loop.packetizer, "in", message)
        run(loop.post_pdus([b"good"]))
        self.assertEqual(loop.pdus(), [b"good"])
        self.assertEqual(loop.encoder.stats()["dropped_pdus"], len(MALFORMED))
        self.assertEqual(loop.encoder.stats()["bad_packets"], len(MALFORMED) + 3)
        self.assertEqual(loop.packetizer.stats()["dropped_pdus"], len(MALFORMED) + 3)

    @unittest.skipUnless(pmt_takes_none(), "this GNU Radio refuses None")
    def test_metadata_may_hold_none(self):
        def with_metadata(message):
            return [pmt.cons(metadata, pmt.cdr(message))]

        no_value = pmt.list1(pmt.cons(pmt.intern("link"), None))
        for metadata in (None, pmt.list1(None), no_value):
            self.assertEqual(Loop(back=with_metadata).transfer(b"x"), b"x")

    def test_the_queue_is_bounded(self):
        loop = Loop(posterior.code(k=8, p=0.001)).to_pdus()
        message = pdu(b"x")
        for _ in range(65536 + 10):
            post(loop.encoder, "pdus", message)
        run(loop.post_pdus([]))
        self.assertEqual(loop.store.num_messages(), 65536)
        self.assertEqual(loop.encoder.stats()["dropped_pdus"], 10)
        self.assertRegex(loop.encoder.stats()["failure"], "dropped a PDU: .*full")
        for end in (loop.encoder, loop.decoder):
            self.assertFalse(end.stats()["complete"])


if __name__ == "__main__":
    gr_unittest.run(qa_pdus)
