"""Tables on standard output."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table


def print_table(header: Sequence[str], lines: Iterable[Sequence[str]], notes: Iterable[str] = ()) -> None:
    """Never wrapped or cut, whatever the terminal's width, and with users' text as it is."""
    console = Console(width=1000, markup=False, highlight=False, emoji=False)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for title in header:
        table.add_column(title, justify="left" if title in ("case", "status", "rules", "holds") else "right")
    for line in lines:
        table.add_row(*line)
    console.print(table)
    for note in notes:
        console.print(note)
