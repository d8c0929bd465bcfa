# SPDX-License-Identifier: GPL-3.0-or-later

"""A pool of workers on a Dask cluster. Whatever fails there is a ConnectionError."""

import pickle
import re
import socket
import sys
import time
from contextlib import contextmanager, suppress
from functools import partial
from importlib.util import find_spec
from typing import Any, Callable, Collection, Iterator

from .results import Tally
from .workers import POLL_SECONDS, Pool

KNOCK_SECONDS = 1.2
CONNECT_SECONDS = 5
SECONDS_WITHOUT_WORKERS = 60


def split_address(address: str) -> tuple[str, int]:
    if not isinstance(address, str):
        raise TypeError(f"scheduler must be a string, not {type(address).__name__}")
    host = r"((?:[\w-]{1,63}\.)*[\w-]{1,63}\.?)|\[([\da-fA-F:.]+)\]"
    match = re.fullmatch(rf"(?:tcp://|tls://)?(?:{host}):(\d{{1,5}})", address, re.ASCII)
    if not match or not 0 < int(match[3]) < 65536:
        raise ValueError(f"scheduler must look like tcp://HOST:PORT, not {address!r}")
    return match[1] or match[2], int(match[3])


@contextmanager
def cluster_pool(address: str) -> Iterator[Pool]:
    client = _connect(address)
    try:
        cluster = _Cluster(client, address)
        yield Pool(cluster.submit, cluster.collect, cluster.size, 0.5)
    finally:
        with suppress(Exception):  # the scheduler may be gone, and that is reported
            client.close(timeout=CONNECT_SECONDS)


def _connect(address: str) -> Any:
    if not find_spec("distributed"):
        raise ImportError("a scheduler needs Dask; install python3-distributed")
    _knock(address)

    from distributed import Client

    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise ConnectionError(
            f"no Dask scheduler answers at {address}: {_describe(error)}"
        ) from error


def _knock(address: str) -> None:
    """Dask is slow to import, and then retries a wrong port until it times out."""
    try:
        connection = socket.create_connection(split_address(address), KNOCK_SECONDS)
    except OSError as error:
        raise ConnectionError(
            f"cannot reach the scheduler at {address}: {error.strerror or error}"
        ) from error
    with connection, connection.makefile("rb") as stream:
        if address.startswith("tls://"):
            return  # there the client speaks first
        # A scheduler opens with the length of its greeting, in eight bytes.
        with suppress(OSError):
            length = stream.read(8)
            if len(length) == 8 and 0 < int.from_bytes(length, sys.byteorder) < 1 << 20:
                return
    raise ConnectionError(
        f"no Dask scheduler answers at {address}: the port is open, but sent no "
        f"scheduler's greeting within {KNOCK_SECONDS} s"
    )


class _Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._count_threads()
        self._last_manned = self._counted
        if not self._threads:
            raise ConnectionError(f"the scheduler at {address} has no workers")

    def size(self) -> int:
        """Follow the workers as they come and go."""
        if time.monotonic() - self._counted > 1:
            self._count_threads()
        if self._threads:
            self._last_manned = self._counted
        elif self._counted - self._last_manned > SECONDS_WITHOUT_WORKERS:
            raise ConnectionError(
                f"the scheduler at {self._address} has had no workers "
                f"for {SECONDS_WITHOUT_WORKERS} s"
            )
        return max(self._threads, 1)

    def submit(self, chunk: Callable[[], Tally]) -> Any:
        """Dask itself gives the chunk to another worker if its first one dies."""
        try:
            return self._client.submit(_sealed(chunk), pure=False)
        except Exception as error:
            raise self._lost() from error

    def collect(self, futures: Collection[Any]) -> dict[Any, Tally]:
        # Not with Dask's callbacks: one that outlives the client blocks Python's exit.
        import asyncio

        tallies = {}
        for future in (each for each in futures if each.done()):
            try:
                tallies[future] = future.result(CONNECT_SECONDS)
            except (Exception, asyncio.CancelledError) as error:
                if future.status == "error":
                    raise _worker_failed(error) from error
                # A time-out means that the tally died with its worker and is redone.
                if not isinstance(error, asyncio.TimeoutError):
                    raise self._lost() from error
        if not tallies:
            time.sleep(POLL_SECONDS / 10)
        return tallies

    def _count_threads(self) -> None:
        try:
            self._threads: int = sum(self._client.nthreads().values())
        except Exception as error:
            raise self._lost() from error
        self._counted = time.monotonic()

    def _lost(self) -> ConnectionError:
        return ConnectionError(f"lost the scheduler at {self._address}")


def _sealed(chunk: Callable[[], Tally]) -> Callable[[], Any]:
    """Wrap a chunk so that only running it, and not unpickling it, imports this module.

    Since Dask 2023.4 the scheduler unpickles every task, and a worker that cannot
    unpickle one exits without telling the client why. A function of ours cannot do the
    unwrapping: it would travel as an import, or as bytecode for one version of Python.
    """
    names = {"loads": pickle.loads, "chunk": pickle.dumps(chunk)}
    return partial(eval, "loads(chunk)()", names)


def _worker_failed(error: BaseException) -> ConnectionError:
    hint = "; every worker needs gr-posterior" if isinstance(error, ImportError) else ""
    return ConnectionError(f"a worker failed: {_describe(error)}{hint}")


def _describe(error: BaseException) -> str:
    return str(error).partition("\n")[0] or type(error).__name__
