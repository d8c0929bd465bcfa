# SPDX-License-Identifier: GPL-3.0-or-later

"""The Companion definitions, loaded by Companion's core, agree with the blocks."""

import itertools
import logging
import os
import tempfile
import unittest

import pmt
from gnuradio import posterior
from gnuradio.posterior.cli.doctor import companion_arguments
from testing.command import SOURCE

BLOCKS = sorted(path.name.split(".")[0] for path in SOURCE.glob("grc/*.block.yml"))
STATIONS = "posterior_radio_sender", "posterior_radio_receiver"
TAKE_A_CODE = "posterior_lookahead_encoder", "posterior_posterior_decoder", *STATIONS
FIRST_CODE = "variable_posterior_code_0"  # the ID that Companion gives it

# For each block and parameter: the ends of its range, then values just beyond them.
LINK = {
    "code": (["posterior.code(k=8)"], ["96", "None"]),
    "timeout": ([0, 86400], [-1, 86401]),
    "address": ([0, 65535], [-1, 65536]),
    "threads": ([1, 64], [0, 65]),
}
FLUSH = [0, 2**24], [-1, 2**24 + 1]
STATION = {
    "code": (["posterior.code(k=8)", "None"], ["96"]),
    "samp_rate": ([1, 1e10], [0.5, 2e10]),
    "sps": ([2, 128], [0, 3, 130]),
    "address": LINK["address"],
    "timeout": LINK["timeout"],
    "half_duplex": ([False, True], []),
    "turnaround": ([0, 1], [-0.001, 1.001]),
    "flush": FLUSH,
}
RANGES = {
    "variable_posterior_code": {
        "k": ([1, 1024], [0, 1025]),
        "p": ([1e-6, 0.4], [9e-7, 0.46]),
        "epsilon": ([1e-15, 0.25], [9e-16, 0.26]),
        "planner": (posterior.code.planners(), ["best"]),
        "max_block": ([0, 12], [-1]),
        "soft_bits": ([1], [0, 2, 4]),  # the default planner takes no soft bits
        "source_rate": ([0, 96 / 8192, 1024], [-1, 0.01, 1025]),
    },
    "posterior_lookahead_encoder": {
        **LINK,
        "lanes": ([1, 4096], [0, 4097]),
        "groups": ([1, 16], [0, 17]),
        "max_burst": ([1024, 2**20], [1023, 2**20 + 1]),
    },
    "posterior_posterior_decoder": LINK,
    "posterior_burst_modulator": {"sps": ([2, 128], [0, 3, 130]), "flush": FLUSH},
    "posterior_burst_demodulator": {"sps": ([2, 128], [0, 3, 130])},
    "posterior_burst_framer": {"flush": FLUSH},
    "posterior_radio_sender": STATION,
    "posterior_radio_receiver": STATION,
    "posterior_stats_meter": {
        "counters": ([["p"], 16 * ["a/b"]], [[], 17 * ["p"], "'p'", [1]]),
        "vlen": ([1, 4096], [0, 4097]),
        "window": ([0, 10000], [-1, 10001]),
    },
    "posterior_awgn": {
        "esn0": ([-50, 50], [-50.1, 50.1]),
        "seed": ([0, 2**63 - 1], [-1, 2**63]),
    },
    "posterior_bsc": {"p": ([0, 1], [-0.1, 1.1]), "seed": ([0, 2**63 - 1], [-1, 2**63])},
}


class Definitions(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        home = tempfile.TemporaryDirectory()
        cls.addClassCleanup(home.cleanup)
        os.environ["HOME"] = home.name  # the import below chooses where to keep a cache
        from gnuradio.grc.core.platform import Platform

        cls.platform = Platform(**companion_arguments())
        cls.platform.build_library()
        logging.disable(logging.ERROR)  # Companion logs a traceback for each bad value

    def place(self, key, beside={"id": FIRST_CODE}, **values):
        """`beside` has the parameters of a Posterior Code on the same canvas, if any."""
        self.graph = graph = self.platform.make_flow_graph()
        block = graph.new_block(key)
        settings = {block: {"id": "placed", **values}}
        if beside:
            settings[graph.new_block("variable_posterior_code")] = beside
        for each, parameters in settings.items():
            for name, value in parameters.items():
                each.params[name].set_value(str(value))
        graph.rewrite()
        block.validate()
        return block

    def errors(self, block):
        """What Companion would show, but for unconnected ports."""
        return [
            message
            for element, message in block.iter_error_messages()
            if not element.is_port
        ]

    def make(self, block):
        source = block.templates.render("var_make" if block.is_variable else "make")
        return eval(source.rpartition("placed = ")[2], dict(self.graph.namespace))

    def test_defaults_work_and_have_help(self):
        self.assertLessEqual(set(RANGES), set(BLOCKS))
        for key in BLOCKS:
            with self.subTest(block=key):
                block = self.place(key)
                self.assertEqual(self.errors(block), [])
                self.assertIsNotNone(self.make(block))
                self.assertGreater(len(block.documentation[""]), 100)

    def face(self, block):
        return " ".join(p.name for p in block.params.values() if p.hide == "none")

    def test_a_new_block_uses_and_shows_the_code_beside_it(self):
        code = {"id": FIRST_CODE, "k": 32, "p": 0.01, "planner": "sead", "soft_bits": 2}
        for key in TAKE_A_CODE:
            block = self.place(key, beside=code)
            self.assertEqual(self.errors(block), [])
            self.assertRegex(block.templates.render("make"), rf"\(\s*{FIRST_CODE},")
            self.assertIn("k=32, p=0.01, sead,\n2 soft bits", self.face(block))

    def test_a_new_block_asks_for_a_code_that_it_cannot_find(self):
        for key, beside in itertools.product(TAKE_A_CODE, (None, {"id": "renamed"})):
            block = self.place(key, beside=beside)
            self.assertIn(f"'{FIRST_CODE}' is not defined", self.errors(block)[-1])
            self.assertIn("Code", self.face(block))

    def test_a_saved_default_keeps_its_code_and_shows_it(self):
        for key in TAKE_A_CODE:
            block = self.place(key, {"id": FIRST_CODE, "k": 32}, code="posterior.code()")
            self.assertEqual(self.errors(block), [])
            self.assertRegex(block.templates.render("make"), r"\(\s*posterior.code\(\),")
            self.assertIn("k=96, p=0.11, lookahead", self.face(block))

    def test_message_ports_exist(self):
        for key in set(BLOCKS) - set(STATIONS):
            block = self.place(key)
            made = self.make(block)
            for ports, side in ((block.sinks, "in"), (block.sources, "out")):
                for port in ports:
                    if port.domain == "message":
                        existing = getattr(made, f"message_ports_{side}")()
                        self.assertRegex(str(existing), rf"\b{port.key}\b")

    def test_a_station_has_the_ports_that_it_shows(self):
        modes = itertools.product(STATIONS, ("bytes", "pdus"), ("samples", "pdus"))
        for key, payload, feedback in modes:
            block = self.place(key, payload=payload, feedback=feedback)
            made = self.make(block)
            for ports, side, signature in (
                (block.sinks, "in", made.input_signature()),
                (block.sources, "out", made.output_signature()),
            ):
                for port in ports:
                    if port.domain == "message":
                        has = getattr(made, f"message_port_is_hier_{side}")
                        self.assertEqual(has(pmt.intern(port.key)), not port.hidden)
                    elif not port.hidden:
                        size = signature.sizeof_stream_item(int(port.key))
                        self.assertEqual(size, {"byte": 1, "complex": 8}[port.dtype])

    def test_half_duplex_needs_feedback_as_samples(self):
        for key in STATIONS:
            block = self.place(key, half_duplex=True, feedback="pdus")
            self.assertTrue(self.errors(block))
            self.assertRaisesRegex(ValueError, "half_duplex needs", self.make, block)

    def test_the_demodulator_has_the_output_that_is_drawn(self):
        for soft, dtype, size in ((False, "byte", 1), (True, "float", 4)):
            block = self.place("posterior_burst_demodulator", soft=soft)
            self.assertEqual(block.sources[0].dtype, dtype)
            signature = self.make(block).output_signature()
            self.assertEqual(signature.sizeof_stream_item(0), size)

    def test_the_decoder_takes_what_its_code_needs(self):
        for soft_bits, dtype in ((1, "byte"), (2, "float"), (3, "float")):
            variable = self.place(
                "variable_posterior_code", planner="sparse", soft_bits=soft_bits
            )
            self.assertEqual(self.errors(variable), [])
            code = self.make(variable)
            self.assertEqual(code.soft_bits, soft_bits)
            decoder = self.place("posterior_posterior_decoder", code=f"posterior.{code}")
            self.assertEqual(decoder.sinks[0].dtype, dtype)

    def test_request_hides_and_ignores_what_it_cannot_take(self):
        others = {"soft_bits": 3, "max_block": 5, "source_rate": 0.5}
        settings = {"round_cost": 7, **others}
        for planner, taken in (("sparse", settings), ("request", {"round_cost": 7})):
            variable = self.place("variable_posterior_code", planner=planner, **settings)
            self.assertEqual(self.errors(variable), [])
            shown = {name for name in settings if variable.params[name].hide != "all"}
            self.assertEqual(shown, set(taken))
            expected = posterior.code(planner=planner, **taken)
            self.assertEqual(self.make(variable), expected)
            self.assertEqual(self.graph.namespace["placed"], expected)

    def test_the_decoder_of_request_takes_floats(self):
        code = {"id": FIRST_CODE, "planner": "request", "soft_bits": 3}
        decoder = self.place("posterior_posterior_decoder", beside=code)
        self.assertEqual(decoder.sinks[0].dtype, "float")
        self.assertRegex(self.face(decoder), r"p=0.11, request(?!,)")

    def test_every_planner_is_offered(self):
        offered = self.place("variable_posterior_code").params["planner"].options
        self.assertCountEqual(offered, posterior.code.planners())

    def test_asserts_match_the_constructors(self):
        for key, parameters in RANGES.items():
            for name, (good, bad) in parameters.items():
                for value in good:
                    with self.subTest(block=key, name=name, value=value):
                        block = self.place(key, **{name: value})
                        self.assertEqual(self.errors(block), [])
                        self.make(block)
                for value in bad:
                    with self.subTest(block=key, name=name, value=value):
                        block = self.place(key, **{name: value})
                        self.assertTrue(self.errors(block))
                        self.assertRaises((ValueError, TypeError), self.make, block)


if __name__ == "__main__":
    unittest.main()
