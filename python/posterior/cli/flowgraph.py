# SPDX-License-Identifier: GPL-3.0-or-later

"""Files as the ends of a flowgraph, and a way to run it that a signal can interrupt.

GNU Radio's File Source refuses an empty file and cannot be stopped on an idle pipe, and
its File Sink does not tell the application that the disk is full.
"""

import hashlib
import threading
from typing import Callable, Optional, Sequence

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from .errors import Failure
from .files import Input, Output

Buffers = Sequence[NDArray[np.uint8]]

POLL_SECONDS = 0.1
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


def run(
    graph: gr.top_block,
    ends: Sequence[FileEnd],
    has_ended: Callable[[], bool],
    linger: float = 0,
) -> None:
    """Run to the end, or for `linger` seconds after has_ended(), which is polled, says
    so. Raise the failure of an end at once.

    top_block.run() would swallow Ctrl-C and return as if the run were complete.
    """
    finished = threading.Event()

    def wait() -> None:
        graph.wait()
        finished.set()

    waiter = threading.Thread(target=wait, daemon=True)
    try:
        try:
            graph.start()
        except RuntimeError as error:  # as when GNU Radio cannot create ~/.gnuradio
            raise Failure(f"GNU Radio could not start the flowgraph: {error}") from error
        waiter.start()
        while not finished.wait(POLL_SECONDS) and not any(end.failure for end in ends):
            if has_ended():
                finished.wait(linger)
                break
    finally:
        graph.stop()
        if waiter.is_alive():
            waiter.join()
    for end in ends:
        if end.failure:
            raise end.failure
