# SPDX-License-Identifier: GPL-3.0-or-later

"""A causal code in the blocks, fed a byte at a time."""

import os
import time

from gnuradio import blocks, gr_unittest, posterior
from testing.loop import Loop, finish, random_bytes, wait_until


class qa_causal(gr_unittest.TestCase):
    def start(self, **options):
        self.loop = Loop(posterior.code(k=96, source_rate=0.25), **options).to_stream()
        reader, writer = os.pipe()
        self.loop.connect(blocks.file_descriptor_source(1, reader), self.loop.encoder)
        self.pipe = open(writer, "wb", buffering=0)
        self.addCleanup(self.loop.stop)
        self.addCleanup(self.pipe.close)
        self.loop.start()

    def end(self, data):
        self.pipe.close()
        finish(self.loop)
        self.assertEqual(self.loop.stream(), data)
        self.assertTrue(self.loop.encoder.stats()["complete"])

    def test_symbols_leave_before_the_last_byte_comes(self):
        self.start()
        data = random_bytes(12)
        for count in range(1, 12):
            self.pipe.write(data[count - 1:count])
            wait_until(lambda: self.loop.decoder.stats()["symbols"] >= 32 * count)
        self.assertEqual(self.loop.decoder.stats()["messages"], 0)
        self.pipe.write(data[11:])
        self.end(data)
        self.assertEqual(self.loop.decoder.stats()["messages"], 1)

    def test_a_source_may_stall_and_end_in_mid_message(self):
        self.start()
        self.pipe.write(b"stall")
        wait_until(lambda: self.loop.decoder.stats()["symbols"] >= 32 * 5)
        before = time.process_time()
        time.sleep(0.5)
        self.assertLess(time.process_time() - before, 0.05, "a waiting lane spins")
        wait_until(lambda: self.loop.stream() == b"stall")
        self.pipe.write(b" and end")
        self.end(b"stall and end")


if __name__ == "__main__":
    gr_unittest.run(qa_causal)
