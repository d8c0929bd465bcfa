# SPDX-License-Identifier: GPL-3.0-or-later

"""A base for tests that run `send` and `receive` on stand-in radios, in this process."""

import threading
from concurrent.futures import Future
from contextlib import ExitStack
from unittest import mock

from gnuradio.posterior import cli
from gnuradio.posterior.cli import console, flowgraph

from .air import Air
from .command import TIMEOUT, CommandTest
from .drivers import in_place_of_the_drivers
from .loop import wait_until


class Abandoned(Exception):
    pass


class Command(threading.Thread):
    """Keeps what the command prints."""

    def __init__(self, words):
        super().__init__(daemon=True)
        self.words = [str(word) for word in words]
        self.printed = {console.STDOUT: "", console.STDERR: ""}
        self.outcome, self.abandoned = Future(), False

    def run(self):
        try:
            arguments = cli.make_parser().parse_args(self.words)
            self.outcome.set_result(cli.COMMANDS[arguments.command].run(arguments))
        except BaseException as error:
            self.outcome.set_exception(error)

    def output(self):
        """Wait for its end, and raise what it raised."""
        self.outcome.result(TIMEOUT)
        return self.printed[console.STDOUT]

    def log(self):
        return self.printed[console.STDERR]

    def abandon(self):
        self.abandoned = True
        self.join(TIMEOUT)


def write_line(descriptor, text):
    threading.current_thread().printed[descriptor] += text + "\n"


def block_failure(real=flowgraph.block_failure):
    """A running command polls this."""
    if threading.current_thread().abandoned:
        raise Abandoned
    return real()


class AirTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.patches, self.drivers = ExitStack(), ExitStack()
        self.addCleanup(self.patches.close)
        self.addCleanup(self.drivers.close)
        for module, function in ((console, write_line), (flowgraph, block_failure)):
            self.patches.enter_context(
                mock.patch.object(module, function.__name__, function)
            )

    def use(self, radios, **options):
        self.drivers.close()
        self.air = Air(radios, **options)
        return self.drivers.enter_context(in_place_of_the_drivers(self.air))

    def launch(self, *words):
        assert {"--device", "--samples"} & set(words), "it would use a default endpoint"
        command = Command(words)
        self.drivers.callback(command.abandon)
        command.start()
        return command

    def listen(self, *options):
        """Start `receive`, and return once its radio runs."""
        receiver = self.launch("receive", self.dir / "out", *options)
        radios = self.air.radios.values()
        wait_until(
            lambda: any(radio.source and radio.source.started for radio in radios)
            or not receiver.is_alive()
        )
        return receiver

    def call(self, data, *options):
        (self.dir / "in").write_bytes(data)
        return self.launch("send", self.dir / "in", *options)

    def move(self, data, sending, receiving):
        """Check that the file arrives, and return the two commands."""
        receiver = self.listen(*receiving)
        sender = self.call(data, *sending)
        wait_until(lambda: not sender.is_alive() or not receiver.is_alive())
        for command in sorted((sender, receiver), key=Command.is_alive):
            command.output()
        self.assertEqual((self.dir / "out").read_bytes(), data)
        self.assertEqual(self.air.breaches, [])
        return sender, receiver
