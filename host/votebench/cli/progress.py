"""The progress bar, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

Show = Callable[[float | None, str], None]

_LOG_SECONDS = 15


@contextmanager
def progress_bar() -> Iterator[Show]:
    """Yields a function of the share done, if known, and a label. Off a terminal it prints a rare line."""
    with ExitStack() as stack:
        yield _bar(stack) if sys.stderr.isatty() else _lines()


def _bar(stack: ExitStack) -> Show:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = (
        BarColumn(24),
        TaskProgressColumn(),
        TimeRemainingColumn(),
        TextColumn("{task.description}", markup=False),
    )
    bar = Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=4)

    def show(share: float | None, label: str) -> None:
        if not bar.tasks:  # not before the first vectors: builds print their own notices
            stack.enter_context(bar)
            bar.add_task(label, total=None if share is None else 1)
        bar.update(bar.task_ids[0], completed=share or 0, description=label)

    return show


def _lines() -> Show:
    last = time.monotonic()

    def show(share: float | None, label: str) -> None:
        nonlocal last
        if time.monotonic() - last >= _LOG_SECONDS:
            last = time.monotonic()
            print(label if share is None else f"{share:4.0%} {label}", file=sys.stderr)

    return show
