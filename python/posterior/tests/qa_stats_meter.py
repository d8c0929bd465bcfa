# SPDX-License-Identifier: GPL-3.0-or-later

"""stats_meter: what it shows, what it logs, and what it survives."""

import math
import sys
import unittest
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr, posterior
from testing.command import CommandTest
from testing.loop import Loop, post, random_bytes, run

DONE = pmt.cons(pmt.intern("done"), pmt.from_long(1))


def feed(meter, messages):
    for message in messages:
        post(meter, "stats", pmt.to_pmt(message) if type(message) is dict else message)
    post(meter, "system", DONE)


def shown(keys, messages, vlen=1, window=0):
    """Return the items of each output."""
    top, meter = gr.top_block(), posterior.stats_meter(keys, vlen, window)
    sinks = [blocks.vector_sink_f(vlen) for _ in keys]
    for port, sink in enumerate(sinks):
        top.connect((meter, port), sink)
    feed(meter, messages)
    run(top)
    return [list(sink.data()) for sink in sinks]


class Meter(CommandTest):
    def log_of(self, statement):
        script = f"from qa_stats_meter import *; {statement}"
        path = f"import sys; sys.path.append({str(Path(__file__).parent)!r}); "
        return b"".join(self.execute(sys.executable, "-c", path + script)).decode()

    def test_counters_and_ratios(self):
        messages = [{"a": a, "b": b, "ok": a > 1} for a, b in ((0, 0), (1, 4), (3, 6))]
        self.assertEqual(
            shown(["a", "ok", "a/b", " 8 * a / b ", "-0.5*b"], messages),
            [[0, 1, 3], [0, 0, 1], [0, 0.25, 0.5], [0, 2, 4], [0, -2, -3]],
        )

    def test_a_window_follows_growth_pauses_and_a_new_link(self):
        counts = (2, 1), (4, 2), (12, 3), (12, 3), (12, 3), (3, 1)
        messages = [{"a": a, "b": b} for a, b in counts]
        self.assertEqual(shown(["a/b"], messages, window=2), [[2, 2, 5, 8, 8, 3]])

    def test_vectors_hold_a_history_or_a_list_and_come_twice(self):
        lists = [5, 6], [], [1, 2, 3, 4]
        messages = [{"a": a, "b": np.float32(b)} for a, b in enumerate(lists, 1)]
        history, listed = shown(["a", "b"], messages, vlen=3)
        self.assertEqual(history, 2 * [0, 0, 1] + 2 * [0, 1, 2] + 2 * [1, 2, 3])
        self.assertEqual(listed, 4 * [5, 6, 6] + 2 * [1, 2, 3])
        self.assertEqual(shown(["b"], messages), [[6, 6, 4]])

    def test_junk_is_dropped_and_a_useless_value_repeats_the_last(self):
        entry = pmt.cons(pmt.intern("a"), pmt.from_long(9))
        junk = [
            pmt.PMT_NIL,
            pmt.PMT_EOF,
            entry,
            pmt.cons(entry, pmt.PMT_T),
            pmt.list2(entry, pmt.PMT_T),
            pmt.to_pmt({1: 2}),
            pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(1, [1])),
        ]
        useless = [{"a": a} for a in (math.nan, math.inf, 1e300, "x", 1j, None)]
        values = shown(["a"], [{"a": 7}, *junk, *useless, {"b": 1}, {"a": 8}])
        self.assertEqual(values, [8 * [7] + [8]])

    def test_a_backlog_keeps_only_the_newest(self):
        self.assertEqual(
            shown(["a"], [{"a": a} for a in range(1000)]), [list(range(936, 1000))]
        )

    def test_it_ends_with_a_link_and_shows_its_last_counters(self):
        loop, meter = Loop(), posterior.stats_meter(["bytes", "complete"])
        sinks = blocks.vector_sink_f(), blocks.vector_sink_f()
        loop.msg_connect(loop.encoder, "stats", meter, "stats")
        for port, sink in enumerate(sinks):
            loop.connect((meter, port), sink)
        loop.transfer(random_bytes(1000))
        self.assertEqual([sink.data()[-1] for sink in sinks], [1000, 1])

    def test_a_useless_key_is_logged_once(self):
        log = self.log_of("shown(['byte', 'why'], 9 * [{'bytes': 1, 'why': 'x'}])")
        unknown, text = (line for line in log.splitlines() if "stats_meter" in line)
        self.assertRegex(unknown, "no counter 'byte' among: .*bytes")
        self.assertIn("'why' is not a number", text)

    def test_without_outputs_it_logs(self):
        log = self.log_of(
            "loop, meter = Loop(), posterior.stats_meter(['bytes', '0.001*bytes']);"
            "loop.msg_connect(loop.encoder, 'stats', meter, 'stats');"
            "loop.transfer(bytes(1234))"
        )
        self.assertRegex(log, r"bytes 1234, 0.001\*bytes 1.234\n\Z")

    def test_bad_arguments_are_named(self):
        for key in ("", "a/", "/b", "a/b/c", "a*b", "2*", "2*3*a", "nan*a", "a+b"):
            with self.assertRaises(ValueError) as caught:
                posterior.stats_meter([key])
            self.assertIn(f"not '{key}'", str(caught.exception))
        for error, name, arguments in (
            (TypeError, "keys", ["bytes"]),
            (TypeError, r"keys\[1\]", [["a", 1]]),
            (ValueError, "keys", [[]]),
            (ValueError, "keys", [17 * ["a"]]),
            (ValueError, "vlen", [["a"], 0]),
            (ValueError, "window", [["a"], 1, -1]),
        ):
            self.assertRaisesRegex(error, name, posterior.stats_meter, *arguments)


if __name__ == "__main__":
    unittest.main()
