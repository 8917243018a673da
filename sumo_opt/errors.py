"""The errors that users see. Each message is one line with the place and the cause."""


class SumoOptError(Exception):
    """Work that could not be done: no plan, a failed check, a dead simulator. Exit status 1."""


class InputError(SumoOptError, ValueError):
    """A file or an option that cannot be used. Exit status 2."""
