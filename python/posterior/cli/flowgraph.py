# SPDX-License-Identifier: GPL-3.0-or-later

"""Files as the ends of a flowgraph, and a way to run it that a signal can interrupt.

GNU Radio's File Source refuses an empty file and cannot be stopped on an idle pipe, and
its File Sink does not tell the application that the disk is full.
"""

import hashlib
import re
import threading
from typing import Callable, Optional, Sequence

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from ..posterior_python import _exit_on_terminate, _take_block_error
from .errors import Failure
from .files import Input, Output

Buffers = Sequence[NDArray[np.uint8]]

POLL_SECONDS = 0.1
STARTING_SECONDS = 2
STOPPING_SECONDS = 3
WORK_DONE = -1


class FileEnd(gr.sync_block):
    """Counts and hashes the bytes that pass, and keeps the failure that ended it."""

    def __init__(self, name: str, inputs: int, outputs: int) -> None:
        super().__init__(name, [np.uint8] * inputs, [np.uint8] * outputs)
        self.count = 0
        self.hash = hashlib.sha256()
        self.failure: Optional[Failure] = None
        self.stopped = False

    def stop(self) -> bool:
        self.stopped = True
        return True

    def passed(self, data: bytes) -> int:
        self.count += len(data)
        self.hash.update(data)
        return len(data)


class FileSource(FileEnd):
    def __init__(self, file: Input) -> None:
        super().__init__("file_source", inputs=0, outputs=1)
        self._file = file
        self.exhausted = False

    def work(self, input_items: Buffers, output_items: Buffers) -> int:
        # After a failure it must not finish: the encoder would call the file complete.
        if self.failure:
            return 0
        try:
            data = self._file.read(len(output_items[0]), POLL_SECONDS)
        except Failure as failure:
            self.failure = failure
            return 0
        if data is None:
            return 0
        if not data:
            self.exhausted = True
            return WORK_DONE
        output_items[0][: len(data)] = np.frombuffer(data, np.uint8)
        return self.passed(data)


class FileSink(FileEnd):
    def __init__(self, file: Output) -> None:
        super().__init__("file_sink", inputs=1, outputs=0)
        self._file = file

    def work(self, input_items: Buffers, output_items: Buffers) -> int:
        data = input_items[0].tobytes()
        try:
            self._file.write(data)
        except Failure as failure:
            self.failure = failure
            return WORK_DONE
        return self.passed(data)


def block_failure() -> Optional[Failure]:
    """Return what has ended a block's thread since the last call, if anything has.

    From the first call on, GNU Radio's log keeps such errors for this function.
    """
    logged = _take_block_error().decode(errors="replace")
    if not logged:
        return None
    text = logged.partition("\n\nAt:")[0]  # the rest is Python's traceback
    thread = re.match(r"ERROR thread\[.*?<block (.*?)\(\d+\)>\]: ", text)
    block = f"the block {thread[1]}" if thread else "a block"
    cause = " ".join(text[thread.end() if thread else 0:].split()).rstrip(":")
    if "bad_alloc" in cause or "MemoryError" in cause:
        cause = f"out of memory ({cause})"
    return Failure(f"{block} failed: {cause}")


class Runner(threading.Thread):
    """Starts a flowgraph and waits for it. Starting never ends if a start() throws."""

    def __init__(self, graph: gr.top_block) -> None:
        super().__init__(daemon=True)
        self._graph = graph
        self.running, self.finished = threading.Event(), threading.Event()
        self.failure: Optional[Failure] = None

    def run(self) -> None:
        try:
            self._graph.start()
            self.running.set()
            self._graph.wait()
        except Exception as error:  # as when GNU Radio cannot create ~/.gnuradio
            self.failure = Failure(f"GNU Radio could not start the flowgraph: {error}")
        finally:
            self.finished.set()

    def stop(self) -> None:
        """A flowgraph that is stuck in starting, or in a driver, is left behind."""
        if self.running.wait(0 if self.failure else STARTING_SECONDS):
            self._graph.stop()
            self.finished.wait(STOPPING_SECONDS)


def is_any_stuck() -> bool:
    """Whether run() has had to leave a flowgraph's threads behind."""
    return any(
        isinstance(thread, Runner) and not thread.finished.is_set()
        for thread in threading.enumerate()
    )


def run(
    graph: gr.top_block,
    ends: Sequence[FileEnd],
    has_ended: Callable[[], bool],
    linger: float = 0,
    give_up: Optional[Callable[[], float]] = None,
) -> None:
    """Run to the end, or for `linger` seconds after has_ended(), which is polled, says
    so. Raise the failure of an end, or of any block that throws, at once.

    If a failure or a signal cuts the run short, give_up() is called first. It returns the
    seconds for which the flowgraph must go on, so that a peer hears of it.

    top_block.run() would swallow Ctrl-C and return as if the run were complete.
    """

    def raise_any_failure() -> None:
        for failure in (*(end.failure for end in ends), block_failure(), runner.failure):
            if failure:
                raise failure

    block_failure()
    _exit_on_terminate()  # in place of the handler that each top_block sets
    runner = Runner(graph)
    try:
        runner.start()
    except RuntimeError as error:
        raise Failure(f"cannot start the flowgraph: {error}") from error
    try:
        while not runner.finished.wait(POLL_SECONDS):
            raise_any_failure()
            if runner.running.is_set() and has_ended():
                runner.finished.wait(linger)
                break
    except (Failure, KeyboardInterrupt):
        if give_up and runner.running.is_set():
            runner.finished.wait(give_up())
        raise
    finally:
        runner.stop()
    raise_any_failure()
