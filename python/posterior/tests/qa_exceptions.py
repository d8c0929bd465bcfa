# SPDX-License-Identifier: GPL-3.0-or-later

"""Whichever block throws, a command ends with one line and leaves no file."""

import os
import sys
import unittest
from pathlib import Path

from testing.command import TIMEOUT, CommandTest, free_endpoints, is_progress
from testing.loop import random_bytes
from testing.memory import CAN_LIMIT_MEMORY

#: The command, after a statement that breaks some part of it.
BROKEN = """
import sys
from gnuradio import blocks, gr, posterior
from gnuradio.posterior.cli import flowgraph, main, plain_channel, simulated_path
from gnuradio.posterior.cli import sockets
from testing.loop import Relay
from testing.memory import limit_memory

def throw(error):
    def method(*arguments):
        raise error
    return method

def after(function, action, value):
    def method(*arguments):
        result = function(*arguments)
        action(value)
        return result
    return method

{}
sys.exit(main(sys.argv[1:]))
"""
TRANSFER = ("transfer", "in", "out")
RADIO = (*TRANSFER, "--channel=radio", "--loss=0.001", "--delay=1")


class Exceptions(CommandTest):
    def setUp(self):
        super().setUp()
        (self.dir / "in").write_bytes(random_bytes(2**15))

    def launch(self, damage, *words):
        path = f"{Path(__file__).parent}:{os.environ['PYTHONPATH']}"
        env = {**os.environ, "PYTHONPATH": path, "GR_CONF_LOG_LOG_FILE": "stderr"}
        return self.start(sys.executable, "-Bc", BROKEN.format(damage), *words, env=env)

    def assert_fails(self, process, cause):
        out, err = process.communicate(timeout=TIMEOUT)
        self.assertEqual((process.returncode, out), (1, b""), err)
        # Progress is no error, and VOLK itself prints an allocation that it fails.
        lines = [line for line in err.decode().splitlines()
                 if not is_progress(line) and not line.startswith("VOLK: Error alloc")]
        self.assertRegex("\n".join(lines), rf"\Agr_posterior: .*{cause}.*\Z")
        self.assertEqual(self.names(), ["in"])

    def check(self, *cases):
        started = [(self.launch(damage, *words), damage, cause)
                   for words, damage, cause in cases]
        for process, damage, cause in started:
            with self.subTest(damage=damage):
                self.assert_fails(process, cause)

    def test_the_blocks_of_a_transfer(self):
        self.check(
            (TRANSFER, "flowgraph.FileSource.work = throw(MemoryError())",
             "file_source failed: out of memory"),
            (TRANSFER, "flowgraph.FileSink.work = throw(ValueError('two\\nlines'))",
             "file_sink failed: ValueError: two lines"),
            (TRANSFER, "flowgraph.FileSink.start = throw(OSError('no start'))",
             "no start"),
            (TRANSFER, "flowgraph.FileSink.stop = throw(OSError('no stop'))", "no stop"),
            (RADIO, "simulated_path.FrameLoss.work = throw(KeyError(7))",
             "loss.*KeyError"),
            (RADIO, "simulated_path.Delay.forecast = throw(MemoryError())",
             "delay failed: out of memory"),
        )

    def test_a_block_in_cpp_that_is_not_ours(self):
        # This one throws at the first sample that has no length tag of its name.
        damage = "plain_channel.bsc = lambda *_: blocks.repack_bits_bb(1, 1, 'absent')"
        self.check((TRANSFER, damage, "block failed: .*length tag"))

    def test_only_the_receiver_fails(self):
        # The sender has no timeout and hears nothing, so it would go on for ever.
        damage = """
plain_channel.posterior_decoder = lambda *_, **__: posterior.posterior_decoder(
    posterior.code(k=8))
plain_channel.feedback_packetizer = lambda: mute
mute = Relay(lambda message: [])
"""
        self.check((TRANSFER, damage, "after 0 bytes: refused an encoder"))

    def test_send_and_receive(self):
        def link():
            samples, feedback = free_endpoints(2)
            return "--samples", samples, "--feedback", feedback

        dead_radio = """
class Radio(gr.sync_block):
    work = throw(RuntimeError("unplugged"))
radio = Radio("radio", None, ["complex64"])
sockets.sample_source = lambda address: radio
"""
        shared = link()
        self.start("gr_posterior", "send", "in", *shared, "--timeout", str(TIMEOUT))
        self.check(
            (("receive", "out", *shared), "sockets.pmt.cdr = throw(MemoryError())",
             "packet_sink failed: out of memory"),
            (("receive", "out", *link()), dead_radio, "radio failed: .*unplugged"),
            (("send", "in", *link()), "sockets.PacketSource._relay = throw(OSError(5))",
             "cannot take feedback: OSError"),
        )

    @unittest.skipUnless(CAN_LIMIT_MEMORY, "memory cannot be limited here")
    def test_no_memory(self):
        limit = "gr.top_block.start = after(gr.top_block.start, limit_memory, 16 << 20)"
        code = ("-k", "1024", "-p", "0.2", "--planner", "sparse")
        cause = "(out of memory|can't start new thread)"
        self.check(
            ((*TRANSFER, *code), limit, cause),
            ((*TRANSFER, *code, "--channel=radio", "--esn0=-3"), limit, cause),
        )


if __name__ == "__main__":
    unittest.main()
