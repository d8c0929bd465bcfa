# SPDX-License-Identifier: GPL-3.0-or-later

"""The Companion definitions, loaded by Companion's core, agree with the blocks."""

import logging
import os
import tempfile
import unittest

from gnuradio import gr, posterior
from testing.command import SOURCE

BLOCKS = sorted(path.name.split(".")[0] for path in SOURCE.glob("grc/*.block.yml"))

# For each block and parameter: the ends of its range, then values just beyond them.
LINK = {
    "code": (["posterior.code(k=8)"], ["96", "None"]),
    "timeout": ([0, 86400], [-1, 86401]),
    "address": ([0, 65535], [-1, 65536]),
    "threads": ([1, 64], [0, 65]),
}
RANGES = {
    "variable_posterior_code": {
        "k": ([1, 1024], [0, 1025]),
        "p": ([1e-6, 0.4], [9e-7, 0.46]),
        "epsilon": ([1e-15, 0.25], [9e-16, 0.26]),
        "planner": (posterior.code.planners(), ["best"]),
        "max_block": ([0, 12], [-1]),
        "source_rate": ([0, 96 / 8192, 1024], [-1, 0.01, 1025]),
    },
    "posterior_lookahead_encoder": {
        **LINK,
        "lanes": ([1, 4096], [0, 4097]),
        "groups": ([1, 16], [0, 17]),
        "max_burst": ([1024, 2**20], [1023, 2**20 + 1]),
    },
    "posterior_posterior_decoder": LINK,
    "posterior_burst_modulator": {"sps": ([2, 32], [0, 3, 34])},
    "posterior_burst_demodulator": {"sps": ([2, 32], [0, 3, 34])},
    "posterior_bsc": {"p": ([0, 1], [-0.1, 1.1]), "seed": ([0, 2**63 - 1], [-1, 2**63])},
}


class Definitions(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        home = tempfile.TemporaryDirectory()
        cls.addClassCleanup(home.cleanup)
        os.environ["HOME"] = home.name  # the import below chooses where to keep a cache
        from gnuradio.grc.core.platform import Platform

        cls.platform = Platform(version=gr.version(), prefs=gr.prefs())
        cls.platform.build_library()
        logging.disable(logging.ERROR)  # Companion logs a traceback for each bad value

    def place(self, key, **values):
        graph = self.platform.make_flow_graph()
        block = graph.new_block(key)
        for name, value in {"id": "placed", **values}.items():
            block.params[name].set_value(str(value))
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
        return eval(source.rpartition("placed = ")[2], {"posterior": posterior})

    def test_defaults_work_and_have_help(self):
        self.assertLessEqual(set(RANGES), set(BLOCKS))
        for key in BLOCKS:
            with self.subTest(block=key):
                block = self.place(key)
                self.assertEqual(self.errors(block), [])
                self.assertIsNotNone(self.make(block))
                self.assertGreater(len(block.documentation[""]), 100)

    def test_message_ports_exist(self):
        for key in BLOCKS:
            block = self.place(key)
            made = self.make(block)
            for ports, side in ((block.sinks, "in"), (block.sources, "out")):
                for port in ports:
                    if port.domain == "message":
                        existing = getattr(made, f"message_ports_{side}")()
                        self.assertRegex(str(existing), rf"\b{port.key}\b")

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
