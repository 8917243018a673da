"""The errors that users see. Each message is one line with the place and the cause."""

from collections.abc import Iterator
from contextlib import contextmanager


class SumoOptError(Exception):
    """Work that could not be done: no plan, a failed check, a dead simulator. Exit status 1."""


class InputError(SumoOptError, ValueError):
    """A file or an option that cannot be used. Exit status 2."""


@contextmanager
def plain_interrupts() -> Iterator[None]:
    """Ctrl-C during a compiled kernel comes out of numba wrapped in SystemErrors; this unwraps it."""
    try:
        yield
    except SystemError as error:
        cause: BaseException | None = error
        while isinstance(cause, SystemError):
            cause = cause.__cause__
        if isinstance(cause, KeyboardInterrupt):
            raise cause from None
        raise
