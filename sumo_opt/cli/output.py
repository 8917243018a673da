"""Tables on standard output; progress and messages on standard error."""

import logging
import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table


def start_logging() -> None:
    logger = logging.getLogger("sumo_opt")
    logger.handlers = [logging.StreamHandler(sys.stderr)]
    logger.setLevel(logging.INFO)
    logger.propagate = False


def print_table(header: Sequence[str], lines: Iterable[Sequence[str]], notes: Iterable[str] = ()) -> None:
    """Never wrapped or cut, whatever the terminal's width, and with users' text as it is."""
    console = Console(width=1000, markup=False, highlight=False, emoji=False)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for title in header:
        table.add_column(title, justify="left" if title in ("case", "status", "rules") else "right")
    for line in lines:
        table.add_row(*line)
    console.print(table)
    for note in notes:
        console.print(note)
