# SPDX-License-Identifier: GPL-3.0-or-later

"""A second receiver, written from docs/protocol.md, answers as the decoder does."""

import functools
import itertools
import os
import unittest

import pmt
from gnuradio import blocks, digital, gr, posterior
from gnuradio.posterior._families import takes_llrs
from testing.loop import (
    Loop,
    bursts_in,
    finish,
    pdu,
    pdu_bytes,
    post,
    random_bytes,
    run,
    stored,
    wait_until,
)
from testing.second_receiver import (
    ANSWER,
    CLOSE,
    DATA,
    POLL,
    SecondReceiver,
    is_busy,
    sealed,
    split_noise,
)
from testing.stations import PduLink

TIMEOUT = 600
PACKETS = [random_bytes(size, size) for size in [5] * 50 + list(range(90))]


def is_soft(code):
    return takes_llrs(code.planner, code.soft_bits)


def sink_for(code):
    return blocks.vector_sink_f() if is_soft(code) else blocks.vector_sink_b()


def request_code(k=96, p=0.11, epsilon=1e-12):
    """With so long a hash no message is disputed, which the second receiver needs."""
    return posterior.code(k, p, epsilon, "request")


def answers_of(link):
    return [a for a in map(pdu_bytes, stored(link.answers)) if not is_busy(a)]


def tapped_up_to_close(link):
    """A sender is complete before it sends close, and the tap hears that later still."""
    bursts = bursts_in(link.tap)
    return len(bursts) == link.sender.stats()["bursts"] and bursts[-1][0][0] == CLOSE


class HeaderEditor(gr.sync_block):
    """Gives each burst of hard symbols the header `edit(header, length)`."""

    def __init__(self, edit):
        super().__init__("header editor", ["uint8"], ["uint8"])
        self.edit = edit
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def work(self, inputs, outputs):
        count, bursts = len(outputs[0]), {}
        outputs[0][:] = inputs[0][:count]
        for tag in self.get_tags_in_window(0, 0, count):
            bursts.setdefault(tag.offset, {})[str(tag.key)] = tag.value
        for offset, tags in bursts.items():
            header = bytes(pmt.u8vector_elements(tags["header"]))
            tags["header"] = pmt.cdr(
                pdu(self.edit(header, pmt.to_long(tags["packet_len"]))))
            for key, value in tags.items():
                self.add_item_tag(0, offset, pmt.intern(key), value)
        return count


class TappedLoop(Loop):
    def __init__(self, code, **options):
        options.setdefault("timeout", TIMEOUT)
        super().__init__(code, **options)
        self.code, self.timeout = code, options["timeout"]
        self.tap, self.answers = sink_for(code), self.record(self.packetizer, "out")
        self.connect((self.channel, *self.forward)[-1], self.tap)
        self.set_log_level("off")


class Protocol(unittest.TestCase):
    def assert_same_answer(self, code, our, their, number):
        if code.planner == "request":
            (our, our_noise), (their, their_noise) = map(split_noise, (our, their))
            # The field need only be about right, so it may be rounded either way.
            self.assertAlmostEqual(our_noise, their_noise, delta=1, msg=number)
        self.assertEqual(our.hex(), their.hex(), f"answer {number}")

    def follow(self, link, *features):
        """Check every answer, and that the link used the features. Return the payload."""
        answers = answers_of(link)
        receiver = SecondReceiver(link.code, answers[0][6:10], link.timeout)
        ours = [receiver.take(head, symbols) for head, _, symbols in bursts_in(link.tap)]
        ours = [answer for answer in ours if answer]
        for number, (our, their) in enumerate(zip(ours, answers)):
            self.assert_same_answer(link.code, our, their, number)
        self.assertEqual(len(ours), len(answers))
        self.assertEqual({"end", "close", *features} - receiver.seen, set())
        self.seen = getattr(self, "seen", set()) | receiver.seen
        return receiver.packets()

    def test_packets_in_two_groups(self):
        for code in (
            posterior.code(13, 0.08, 0.2),
            posterior.code(13, 0.08, 0.2, "sparse", soft_bits=2),
            posterior.code(13, 0.08, 0.2, "sparse", max_block=9, soft_bits=3),
            request_code(13, 0.08),
        ):
            with self.subTest(code=code):
                loop = TappedLoop(
                    code, p=0.14, lanes=150, groups=2, max_burst=1024, track_p=True)
                run(loop.to_pdus().post_pdus(PACKETS))
                arrived = self.follow(
                    loop, "verify", "packets", "starts", "skip", "level", "boundaries",
                    "offset")
                self.assertEqual(arrived, PACKETS)
        # How many decisions of a burst are wrong depends on the order of the groups.
        self.assertLessEqual({"unary gaps", "shifted gaps", "check"}, self.seen)

    def test_requests_with_and_without_checks(self):
        data = random_bytes(3000)
        for verify in (True, False):
            with self.subTest(verify=verify):
                loop = TappedLoop(request_code(), verify=verify, max_burst=4096)
                loop.transfer(data)
                arrived = self.follow(loop, "rejections", "offset", *["check"] * verify)
                self.assertEqual(b"".join(arrived), data)

    def test_requests_are_fetched_in_shorter_parts(self):
        def small_only(message):
            return [message] if len(pdu_bytes(message)) <= 80 else []

        data = random_bytes(500)
        loop = TappedLoop(request_code(), back=small_only)
        loop.transfer(data)
        self.assertEqual(b"".join(self.follow(loop, "offset", "fetched answer")), data)

    def test_a_wrong_message_fails_its_check(self):
        """The answers are followed as far as the first dispute."""
        loop, data = TappedLoop(request_code(epsilon=0.25)), random_bytes(3000)
        self.assertEqual(loop.transfer(data), data)
        answers = answers_of(loop)
        receiver = SecondReceiver(loop.code, answers[0][6:10], loop.timeout)
        for number, (head, _, symbols) in enumerate(bursts_in(loop.tap)):
            our = receiver.take(head, symbols)
            self.assert_same_answer(loop.code, our, answers[number], number)
            if "dispute" in receiver.seen:
                break
        self.assertIn("dispute", receiver.seen)

    def test_polls_are_answered_with_the_stored_symbols(self):
        def small_only(message):
            return [message] if len(pdu_bytes(message)) <= 150 else []

        data = random_bytes(500)
        for soft_bits in (1, 3):
            code = posterior.code(planner="sparse", soft_bits=soft_bits)
            loop = TappedLoop(code, back=small_only)
            loop.transfer(data)
            arrived = self.follow(loop, "offset", "fetched answer")
            self.assertEqual(b"".join(arrived), data)

    def test_repeats_are_answered_with_the_stored_symbols(self):
        """The parts of one short message are repeated in place of a poll."""
        def lose_the_first_answer(message):
            is_answer = pdu_bytes(message)[1] & 3 == ANSWER
            return [] if is_answer and next(answers) == 0 else [message]

        for code in (
            posterior.code(32, 0.2, planner="sparse"),
            posterior.code(32, 0.2, planner="sparse", soft_bits=3),
            request_code(16, 0.2, 1e-6),  # a longer hash would make its answer long
        ):
            with self.subTest(code=code):
                answers = itertools.count()
                loop = TappedLoop(code, back=lose_the_first_answer, lanes=1)
                loop.transfer(b"data")
                self.assertEqual(b"".join(self.follow(loop, "repeat")), b"data")

    def test_a_poll_learns_what_is_missing(self):
        def lose_long_parts(header, length):
            """The first that begins a burst is lost, and the first that continues one."""
            continues = bool(header[0] & 0x40) and header[1] == 0x08
            if not header[0] & DATA or length <= 64 or continues in lost:
                return header
            lost.add(continues)
            return header[:-1] + bytes([header[-1] ^ 1])

        lost, data = set(), random_bytes(3000)
        loop = TappedLoop(posterior.code(planner="sparse"), max_burst=4096,
                          forward=[HeaderEditor(lose_long_parts)])
        loop.transfer(data)
        arrived = self.follow(loop, "status of nothing", "status of symbols")
        self.assertEqual(b"".join(arrived), data)

    def test_polls_for_another_link_or_address(self):
        def misdirect(header, _):
            """The first poll gets another link id, and the second another address."""
            if header[0] & (DATA | CLOSE | POLL) != POLL or not places:
                return header
            changed = bytearray(header[:-4])
            changed[places.pop(0)] ^= 1
            return sealed(bytes(changed))

        def hold_answers(message):
            return [] if places and pdu_bytes(message)[1] & 3 == ANSWER else [message]

        places = [3, 2]
        loop = TappedLoop(
            posterior.code(), forward=[HeaderEditor(misdirect)], back=hold_answers)
        loop.transfer(b"data")
        self.assertEqual(self.follow(loop, "unknown link", "other address"), [b"data"])

    def test_an_unverified_stream_has_the_same_errors(self):
        code = posterior.code(8, 0.2, 0.1, "sparse", round_cost=1000)
        loop = TappedLoop(code, verify=False, max_burst=1024)
        data = random_bytes(1001)
        arrived = loop.transfer(data)
        self.assertNotEqual(arrived, data)
        self.assertEqual(b"".join(self.follow(loop, "full burst")), arrived)

    def test_a_message_begins_again_at_the_limit(self):
        def mend(message):
            """Every symbol is heard as a 1, until each message has been given up."""
            if loop.encoder.stats()["errors"] >= len(data):
                heal()
            return [message]

        data = random_bytes(4)
        for code in (
            posterior.code(8, 0.1, 1e-15, "sparse"),
            posterior.code(8, 0.1, 1e-15, "sparse", soft_bits=3),
            posterior.code(8, 0.1, 1e-15, "sparse", source_rate=0.3),
            request_code(8, 0.1),
        ):
            with self.subTest(code=code):
                if is_soft(code):
                    stuck = blocks.add_const_ff(100)
                    heal = functools.partial(stuck.set_k, 0)
                else:
                    stuck = digital.map_bb([1, 1])
                    heal = functools.partial(stuck.set_map, [0, 1])
                loop = TappedLoop(code, forward=[stuck], back=mend)
                loop.transfer(data)
                self.assertEqual(b"".join(self.follow(loop, "limit")), data)

    def test_a_dropped_pdu_makes_the_end_incomplete(self):
        loop = TappedLoop(posterior.code()).to_pdus()
        post(loop.encoder, "pdus", pmt.PMT_T)
        run(loop.post_pdus([b"one", b"two"]))
        self.assertEqual(self.follow(loop, "incomplete", "padding"), [b"one", b"two"])

    def test_a_causal_message(self):
        loop = TappedLoop(posterior.code(source_rate=0.25)).to_stream()
        reader, writer = os.pipe()
        loop.connect(blocks.file_descriptor_source(1, reader), loop.encoder)
        data = random_bytes(12 * 3 + 1)
        with open(writer, "wb", buffering=0) as pipe:
            pipe.write(data)
            loop.start()
            self.addCleanup(loop.stop)
            wait_until(lambda: loop.stream() == data)
        finish(loop)
        self.assertEqual(self.follow(loop, "hold", "late boundary"), [data])

    def test_a_station_names_prices(self):
        packets = [random_bytes(12, seed) for seed in range(25)]
        for code in (
            posterior.code(planner="sparse"),
            posterior.code(planner="sparse", round_cost=50, soft_bits=3),
            request_code(),
        ):
            with self.subTest(code=code):
                link = PduLink(code=code, esn0=2, feedback="pdus", timeout=TIMEOUT)
                link.code, link.timeout, link.tap = code, TIMEOUT, sink_for(code)
                link.answers = link.record(link.receiver, "feedback")
                demodulator = posterior.burst_demodulator(4, is_soft(code))
                link.connect(link.heard, demodulator, link.tap)
                with link.running():
                    for batch in (packets[:20], packets[20:24], packets[24:]):
                        link.deliver(batch)
                    link.end()
                    wait_until(lambda: tapped_up_to_close(link))
                self.assertEqual(self.follow(link, "silent", "price", "level"), packets)


if __name__ == "__main__":
    unittest.main()
