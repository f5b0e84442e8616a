"""Peak resident memory of a command and all its children, at two sizes a factor of ten apart."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from votebench_gateware.errors import CheckError

from .row import Row

LIMIT_MB = 400
#: What counts as the same: the allocator and the sampling move a peak by a few percent.
GROWTH = 1.1
_ROWS_A_WRITE = 10_000


def peak_mb(*args: object) -> float:
    command = [sys.executable, "-m", "votebench", *map(str, args)]
    peak = 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.05)
    if process.returncode:
        raise CheckError(f"`{' '.join(command[2:])}` exited with {process.returncode}")
    return peak / 1e6


def compare(path: str, vectors: int, peak: Callable[[int], float]) -> Row:
    peak(_ROWS_A_WRITE)  # fills the cache, so that no compiler is measured
    small, large = peak(vectors // 10), peak(vectors)
    holds = large < LIMIT_MB and large < GROWTH * small
    return Row(
        f"memory: {path}",
        f"{large:.0f} MB at {vectors:.0e}",
        f"{small:.0f} MB at {vectors // 10:.0e}",
        f"{LIMIT_MB} MB, flat",
        holds,
    )


def table_peak(rows: int) -> float:
    lines = "".join(f"{word},{word},{word ^ word % 3},{word}\n" for word in range(_ROWS_A_WRITE))
    with TemporaryDirectory() as folder:
        table = Path(folder, "vectors.csv")
        with table.open("w") as file:
            file.write("expected,ch0,ch1,ch2\n")
            file.writelines([lines] * (rows // _ROWS_A_WRITE))
        return peak_mb("run", "--target", "model", "--width", 16, "--input", table)


def memory() -> Iterator[Row]:
    for command, target, vectors in [
        ("run", "sim", 10**7),
        ("soak", "sim", 10**8),
        ("soak", "model", 10**10),
    ]:
        words = command, "--target", target, "--width", 16, "--vectors"
        yield compare(f"{command} on {target}", vectors, partial(peak_mb, *words))
    yield compare("run --input, a CSV table", 10**7, table_peak)
