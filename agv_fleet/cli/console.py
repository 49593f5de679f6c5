"""What the verbs print. Results go to standard output, and all else to standard error."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130

# Ids and SKUs are the user's text, so nothing in them is read as markup.
out = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
notes = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)


def complain(level: str, text: str) -> None:
    notes.print(Text.assemble((f"{level}: ", "bold red" if level == "error" else "yellow"), text))


def progress_bar() -> Progress:
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    return Progress(*columns, console=notes, transient=True, disable=not notes.is_terminal)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*(Text(str(value)) for value in row))
    Console(width=out.width if out.is_terminal else 10_000).print(table)
