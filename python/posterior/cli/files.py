# SPDX-License-Identifier: GPL-3.0-or-later

"""The files that a command reads and writes. Every error is a Failure with the name."""

import errno
import io
import os
import secrets
import select
import shutil
import stat
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, Iterator, Optional

from .console import STDIN, STDOUT
from .errors import Failure, failing_to

STANDARD_STREAM = "-"

# Opens a directory that may be written but not listed. The first name is Linux's and the
# second is POSIX's; with neither, the directory must be readable too.
SEARCH_ONLY: int = getattr(os, "O_PATH", getattr(os, "O_SEARCH", os.O_RDONLY))


class Input:
    """A file, pipe or device to read."""

    def __init__(self, file: io.FileIO, action: str) -> None:
        self._file, self._action = file, action
        self.status = os.fstat(file.fileno())
        #: Only a hint: a pipe has none, and a file may grow.
        self.size = self.status.st_size or None

    def read(self, most: int, patience: float) -> Optional[bytes]:
        """Return some bytes, b"" at the end, or None after `patience` idle seconds."""
        with failing_to(self._action):
            ready, _, _ = select.select([self._file], [], [], patience)
            return self._file.read(most) if ready else None


@contextmanager
def open_input(path: str) -> Iterator[Input]:
    standard = path == STANDARD_STREAM
    action = "read standard input" if standard else f"read '{path}'"
    with failing_to(action):
        file = io.FileIO(os.dup(STDIN) if standard else path)
    with file:
        yield Input(file, action)


class Output:
    """A file that gets everything that was written, at commit(), or stays as it was.

    A regular file is replaced by a rename. A pipe or a device cannot be, so its bytes
    wait in a temporary file.
    """

    def __init__(self, path: str, cleanup: ExitStack) -> None:
        standard = path == STANDARD_STREAM
        self._action = "write standard output" if standard else f"write '{path}'"
        self._cleanup = cleanup
        self._stream: Optional[IO[bytes]] = None
        with failing_to(self._action):
            self.status = os.fstat(STDOUT) if standard else _status(path)
            #: Whether the bytes would mix with a result printed to standard output.
            self.is_stdout = standard or _is_stdout(self.status)
            if self.is_stdout:
                self._open_stream(os.dup(STDOUT))
            elif self.status and not _is_replaceable(path, self.status):
                self._open_stream(os.open(path, os.O_WRONLY))
            else:
                self._open_replacement(path)

    def write(self, data: bytes) -> None:
        with failing_to(self._action):
            self._draft.write(data)

    def commit(self) -> None:
        with failing_to(self._action):
            self._draft.flush()
            if self._stream:
                self._draft.seek(0)
                shutil.copyfileobj(self._draft, self._stream)
                self._stream.flush()
            else:
                self._replace()

    def _keep(self, descriptor: int, mode: str) -> IO[bytes]:
        file = open(descriptor, mode)
        self._cleanup.callback(_discard, file)
        return file

    def _open_stream(self, descriptor: int) -> None:
        self._stream = self._keep(descriptor, "wb")
        with tempfile.TemporaryFile() as spool:
            self._draft = self._keep(os.dup(spool.fileno()), "w+b")

    def _open_replacement(self, path: str) -> None:
        if not os.path.basename(path):
            raise _os_error(errno.EISDIR if path else errno.ENOENT)
        if self.status:
            # A rename would ignore that the file is write-protected.
            os.close(os.open(path, os.O_WRONLY))
        directory, self._name = os.path.split(os.path.realpath(path))
        self._directory = os.open(directory, SEARCH_ONLY | os.O_DIRECTORY)
        self._cleanup.callback(os.close, self._directory)
        self._draft_name = f".gr_posterior-{secrets.token_hex(8)}"
        self._cleanup.callback(self._unlink_draft)
        try:
            self._draft = self._keep(self._create_draft(), "wb")
        except PermissionError as error:
            raise Failure(
                f"cannot {self._action}: no permission to create a file in '{directory}'"
            ) from error

    def _create_draft(self) -> int:
        mode = 0o600 if self.status else 0o666
        # A file with no name leaves nothing behind even after SIGKILL. Naming it later
        # takes /proc. Only Linux offers one, and not on every file system.
        self._nameless = hasattr(os, "O_TMPFILE") and os.path.isdir("/proc/self/fd")
        if self._nameless:
            with suppress(OSError):
                flags = os.O_WRONLY | os.O_TMPFILE
                return os.open(".", flags, mode, dir_fd=self._directory)
        self._nameless = False
        flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL
        return os.open(self._draft_name, flags, mode, dir_fd=self._directory)

    def _replace(self) -> None:
        draft, here = self._draft.fileno(), self._directory
        if self.status:
            # Each as far as this user and this file system allow.
            for owner in ((-1, self.status.st_gid), (self.status.st_uid, -1)):
                with suppress(OSError):
                    os.fchown(draft, *owner)
            with suppress(OSError):
                os.fchmod(draft, self.status.st_mode & 0o777)
        os.fsync(draft)
        if self._nameless:
            os.link(f"/proc/self/fd/{draft}", self._draft_name, dst_dir_fd=here)
        os.replace(self._draft_name, self._name, src_dir_fd=here, dst_dir_fd=here)

    def _unlink_draft(self) -> None:
        with suppress(OSError):
            os.unlink(self._draft_name, dir_fd=self._directory)


@contextmanager
def open_output(path: str) -> Iterator[Output]:
    """Check now that `path` can be written. Leaving without commit() changes nothing."""
    with ExitStack() as cleanup:
        yield Output(path, cleanup)


def _os_error(number: int) -> OSError:
    return OSError(number, os.strerror(number))


def _discard(file: IO[bytes]) -> None:
    # Whatever is still buffered belongs to a run that has already failed.
    with suppress(OSError):
        file.close()


def _status(path: str) -> Optional[os.stat_result]:
    try:
        return os.stat(path)
    except FileNotFoundError:
        return None


def _is_stdout(status: Optional[os.stat_result]) -> bool:
    if status is None or stat.S_ISCHR(status.st_mode):  # all may share /dev/null
        return False
    return os.path.samestat(status, os.fstat(STDOUT))


def _is_replaceable(path: str, status: os.stat_result) -> bool:
    # /dev/fd/N can lead to a regular file that is in no directory.
    return stat.S_ISREG(status.st_mode) and os.path.exists(os.path.realpath(path))
