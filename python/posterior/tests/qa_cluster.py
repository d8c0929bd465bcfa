# SPDX-License-Identifier: GPL-3.0-or-later

"""Simulation on a Dask scheduler and workers that each test starts on loopback."""

import logging
import os
import socket
import subprocess
import sys
import time
import unittest
from unittest import mock

from distributed import Client
from gnuradio import posterior
from testing.command import TIMEOUT, CommandTest

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
SWEEP = {"k": (8, 32), "p": 0.11, "epsilon": 0.01, "messages": 20_000}
REQUESTS = {**SWEEP, "planner": "request", "messages": 1000}
ENDLESS = "simulate -k 32 -p 0.11 --messages 1e10 --scheduler".split()


class Cluster(CommandTest):
    def start_dask(self, role, *options, **environment):
        return self.start(
            *(sys.executable, "-m", f"distributed.cli.dask_{role}", *LOOPBACK, *options),
            env={**os.environ, "DASK_TEMPORARY_DIRECTORY": str(self.dir), **environment},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )

    def without_the_module(self):
        (self.dir / "hidden").mkdir(exist_ok=True)
        (self.dir / "hidden/gnuradio.py").touch()
        return {"PYTHONPATH": str(self.dir / "hidden")}

    def start_scheduler(self):
        """It lacks gr-posterior, which only the workers need."""
        contact = str(self.dir / "scheduler.json")
        options = "--port", "0", "--scheduler-file", contact
        variables = self.without_the_module()
        self.scheduler = self.start_dask("scheduler", *options, **variables)
        self.wait_until(lambda: os.path.exists(contact))
        self.client = Client(scheduler_file=contact, set_as_default=False)
        self.addCleanup(self.client.close)
        self.address = self.client.scheduler.address

    def start_workers(self, count, **variables):
        options = (self.address, "--no-nanny", "--nthreads", "1")
        started = [self.start_dask("worker", *options, **variables) for _ in range(count)]
        self.client.wait_for_workers(count, TIMEOUT)
        return started

    def wait_until(self, condition):
        deadline = time.monotonic() + TIMEOUT
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.02)

    def test_same_counts_as_a_local_run_until_the_scheduler_dies(self):
        self.start_scheduler()
        workers = self.start_workers(2)
        local = posterior.simulate(**SWEEP)
        self.assertEqual(posterior.simulate(**SWEEP, scheduler=self.address), local)
        requests = posterior.simulate(**REQUESTS, scheduler=self.address)
        self.assertEqual(requests, posterior.simulate(**REQUESTS))

        def kill_a_busy_worker(done, total):
            if len(workers) == 2 and all(self.client.processing().values()):
                workers.pop().kill()

        disturbed = posterior.simulate(
            **SWEEP, scheduler=self.address, progress=kill_a_busy_worker
        )
        self.assertEqual(len(workers), 1)
        self.assertEqual(disturbed, local)

        process = self.start("gr_posterior", *ENDLESS, self.address)
        self.wait_until(lambda: any(self.client.processing().values()))
        self.client.close()
        self.scheduler.kill()
        _, err = process.communicate(timeout=TIMEOUT)
        self.assertEqual(process.returncode, 1)
        self.assertRegex(err, rb"gr_posterior: lost the scheduler at \S+\n\Z")
        self.assertNotIn(b"Traceback", err)

    def test_workers_that_cannot_do_the_work(self):
        self.start_scheduler()
        with self.assertRaisesRegex(ConnectionError, "has no workers"):
            posterior.simulate(**SWEEP, scheduler=self.address)

        (worker,) = self.start_workers(1)
        with mock.patch("gnuradio.posterior._simulation.workers.FORMAT", 0):
            with self.assertRaisesRegex(ConnectionError, "another version"):
                posterior.simulate(**SWEEP, scheduler=self.address)
        worker.kill()
        self.wait_until(lambda: not self.client.nthreads())

        self.start_workers(1, **self.without_the_module())
        with self.assertRaisesRegex(ConnectionError, "every worker needs gr-posterior"):
            posterior.simulate(**SWEEP, scheduler=self.address)
        self.assertEqual(self.client.submit(abs, -1).result(TIMEOUT), 1)  # it lives on

    def test_a_port_that_is_not_a_scheduler(self):
        for greeting in (None, b"", b"220 some other service\r\n"):
            with self.subTest(greeting), socket.create_server(("127.0.0.1", 0)) as server:
                server.settimeout(TIMEOUT)
                address = "tcp://127.0.0.1:%d" % server.getsockname()[1]
                process = self.start("gr_posterior", *ENDLESS, address)
                with server.accept()[0] as connection:
                    if greeting is not None:
                        connection.sendall(greeting)
                        connection.shutdown(socket.SHUT_WR)
                    _, err = process.communicate(timeout=TIMEOUT)
                self.assertEqual(process.returncode, 1)
                self.assertRegex(err, rb"\Agr_posterior: no Dask .*greeting.*\n\Z")

    def test_no_scheduler_or_no_dask(self):
        with socket.socket() as closed:
            closed.bind(("127.0.0.1", 0))
            address = "tcp://127.0.0.1:%d" % closed.getsockname()[1]
            self.assert_refused(1, [address, "refused"], *ENDLESS, address, "--csv", "a")
            self.assert_refused(2, ["jobs"], *ENDLESS, address, "--jobs", "2")
            with mock.patch.dict(sys.modules, distributed=None):
                with self.assertRaisesRegex(ImportError, "python3-distributed"):
                    posterior.simulate(**SWEEP, scheduler=address)
        self.assertEqual(self.names(), [])


if __name__ == "__main__":
    logging.disable()
    unittest.main()
