# SPDX-License-Identifier: GPL-3.0-or-later

"""What a command raises to end with one line and no traceback."""

from contextlib import contextmanager
from typing import Iterator


class UsageError(Exception):
    """The command line is wrong: exit status 2."""


class Failure(Exception):
    """The run failed: exit status 1."""


@contextmanager
def failing_to(action: str) -> Iterator[None]:
    """Turn an OSError into the Failure "cannot <action>: <cause>"."""
    try:
        yield
    except OSError as error:
        raise Failure(f"cannot {action}: {error.strerror or error}") from error
