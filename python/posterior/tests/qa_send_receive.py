# SPDX-License-Identifier: GPL-3.0-or-later

"""`send` and `receive` as two processes, over ZeroMQ on loopback."""

import json
import signal
import socket
import time
import unittest
from unittest import mock

import zmq
from gnuradio.posterior.cli import flowgraph, station
from gnuradio.posterior.cli.errors import Failure
from testing.command import TIMEOUT, CommandTest, free_endpoints, is_progress
from testing.host import void_after_a_pause_of
from testing.loop import Loop, finish, random_bytes, wait_until


class SendReceive(CommandTest):
    def setUp(self):
        super().setUp()
        self.samples, self.feedback = free_endpoints(2)
        self.link = ("--samples", self.samples, "--feedback", self.feedback)

    def launch(self, command, file, *options):
        return self.start("gr_posterior", command, file, *self.link, *options)

    def succeed(self, process):
        out, err = process.communicate(timeout=TIMEOUT)
        self.assertEqual(process.returncode, 0, err)
        return out

    def fail_with(self, process, words):
        out, err = process.communicate(timeout=TIMEOUT)
        self.assertEqual((process.returncode, out), (1, b""), err)
        lines = [line for line in err.decode().splitlines() if not is_progress(line)]
        self.assertRegex("\n".join(lines), rf"\Agr_posterior: .*{words}.*\Z")

    def wait_for_listener(self, endpoint):
        address = ("127.0.0.1", int(endpoint.rpartition(":")[2]))
        for _ in range(20 * TIMEOUT):
            with socket.socket() as probe:
                if probe.connect_ex(address) == 0:
                    return
            time.sleep(0.05)
        self.fail(f"nothing listens at {endpoint}")

    def start_endless_transfer(self, timeout):
        receiver = self.launch("receive", "out", "--timeout", str(timeout))
        self.wait_for_listener(self.feedback)
        sender = self.launch("send", "-", "--timeout", str(timeout))
        sender.stdin.write(random_bytes(400_000))  # more than the buffers on the way hold
        sender.stdin.flush()
        return sender, receiver

    def test_the_receiver_starts_first(self):
        data = random_bytes(200_000)
        (self.dir / "in").write_bytes(data)
        receiver = self.launch("receive", "out", "--json")
        self.wait_for_listener(self.feedback)
        sent = json.loads(self.succeed(self.launch("send", "in", "--json")))
        received = json.loads(self.succeed(receiver))
        self.assertEqual((self.dir / "out").read_bytes(), data)
        self.assertEqual((sent["bytes"], received["bytes"]), (len(data), len(data)))
        self.assertTrue(0.8 < sent["rate"] < 63 / 64, sent)
        self.assertEqual(self.names(), ["in", "out"])

    def test_the_request_code(self):
        data = random_bytes(20_000)
        (self.dir / "in").write_bytes(data)
        receiver = self.launch("receive", "out", "--planner", "request")
        self.wait_for_listener(self.feedback)
        report = self.succeed(self.launch("send", "in", "--planner", "request"))
        self.succeed(receiver)
        self.assertEqual((self.dir / "out").read_bytes(), data)
        self.assertRegex(report, rb"(?s)an equivalent crossover.*\(0\.[0-4]\d a forward")

    def test_the_sender_starts_first_with_an_empty_file(self):
        (self.dir / "in").touch()
        sender = self.launch("send", "in", "--timeout", str(TIMEOUT))
        self.wait_for_listener(self.samples)
        time.sleep(0.5)
        self.assertIn(b"Received 0 bytes", self.succeed(self.launch("receive", "out")))
        self.assertIn(b"Delivered 0 bytes", self.succeed(sender))
        self.assertEqual((self.dir / "out").read_bytes(), b"")

    @void_after_a_pause_of(0.75)
    def test_a_killed_sender_leaves_the_old_file(self):
        for number, timeout, cause in (
            (signal.SIGKILL, 3, "dead link"),
            (signal.SIGINT, TIMEOUT, ".* gave"),
        ):
            (self.dir / "out").write_bytes(b"old")
            sender, receiver = self.start_endless_transfer(timeout)
            sender.send_signal(number)
            self.fail_with(receiver, rf"receiving failed after [1-9]\d* bytes: {cause}")
            self.assertEqual(sender.wait(TIMEOUT), -number)
            self.assertEqual((self.dir / "out").read_bytes(), b"old")
            self.assertEqual(self.names(), ["out"])

    def test_an_interrupted_receiver_tells_the_sender(self):
        sender, receiver = self.start_endless_transfer(TIMEOUT)
        receiver.send_signal(signal.SIGINT)
        self.fail_with(sender, "the decoder gave the link up")
        self.assertEqual(receiver.wait(TIMEOUT), -signal.SIGINT)

    @void_after_a_pause_of(0.75)
    def test_a_killed_receiver_leaves_no_file(self):
        sender, receiver = self.start_endless_transfer(3)
        receiver.kill()
        self.fail_with(sender, r"sending failed after [1-9]\d* bytes: dead link")
        self.assertEqual(self.names(), [])

    def test_a_read_error_is_not_the_end_of_the_file(self):
        file = mock.Mock()
        file.read.side_effect = [b"the beginning", Failure("cannot read")]
        loop, source = Loop().to_stream(), flowgraph.FileSource(file)
        loop.connect(source, loop.encoder)
        loop.start()
        self.addCleanup(finish, loop)
        self.addCleanup(loop.stop)
        wait_until(lambda: loop.stream() == b"the beginning")
        time.sleep(0.3)
        self.assertFalse(loop.decoder.stats()["complete"])
        self.fail_with(self.launch("send", "/proc/self/mem"), "cannot read")

    def test_different_codes_are_named(self):
        (self.dir / "in").write_bytes(b"x")
        receiver = self.launch("receive", "out", "-k", "64")
        self.wait_for_listener(self.feedback)
        self.fail_with(self.launch("send", "in"), "code differs")
        self.fail_with(receiver, "code differs")

    @void_after_a_pause_of(0.25)
    def test_junk_for_feedback_is_no_answer(self):
        (self.dir / "in").write_bytes(b"x")
        with zmq.Context() as context, context.socket(zmq.PUB) as junk:
            junk.linger = 0
            junk.bind(self.feedback)
            sender = self.launch("send", "in", "--timeout", "1")
            for seed in range(50 * TIMEOUT):
                junk.send(random_bytes(seed % 40, seed))
                time.sleep(0.02)
                if sender.poll() is not None:
                    break
        self.fail_with(sender, "no feedback .* its length or its CRC is wrong")

    def test_unusable_endpoints_and_files(self):
        (self.dir / "in").write_bytes(b"x")
        self.assert_refused(1, ["no/out"], "receive", "no/out", *self.link)
        for name, file in (("send", "in"), ("receive", "out")):
            for flag, status, value in (
                ("--samples", 2, "junk"),
                ("--samples", 2, self.feedback),
                ("--feedback", 2, ""),
                ("--feedback", 2, "tcp://127.0.0.1:65536"),
                ("--samples", 1, "ipc://" + "long" * 50),
                ("--feedback", 1, "ipc://" + "long" * 50),
            ):
                words = [f"'{value}'"]
                self.assert_refused(status, words, name, file, *self.link, flag, value)
        with socket.create_server(("127.0.0.1", int(self.samples.rpartition(":")[2]))):
            self.assert_refused(1, ["already in use"], "send", "in", *self.link)
        self.assertEqual(self.names(), ["in"])

    def test_the_default_endpoints_are_on_loopback(self):
        for endpoint in (station.SAMPLES_ADDRESS, station.FEEDBACK_ADDRESS):
            self.assertRegex(endpoint, r"\Atcp://127\.0\.0\.1:\d+\Z")


if __name__ == "__main__":
    unittest.main()
