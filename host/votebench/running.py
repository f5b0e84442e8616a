"""`votebench.run`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from votebench.measure import Meter, Progress, is_split, measure
from votebench.result import Result, Sweep
from votebench.sharded import ShardedStreamer
from votebench.shards import open_shards
from votebench.sources import open_source
from votebench.store import PathLike
from votebench.streaming import Recording, open_streamer
from votebench_gateware.errors import InputError

DEFAULT_VECTORS = 100_000


def run(
    campaign: PathLike | None = None,
    *,
    out: PathLike | None = None,
    resume: PathLike | None = None,
    force: bool = False,
    trace: PathLike | None = None,
    waves: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Result | Sweep:
    """Stream fault-injected vectors through a voter and count the outcomes.

    `campaign` is a TOML file, and `options` are those of `votebench run`, which override it. A list for
    `arch`, `width` or `rate` makes a `Sweep`; a tuple for `rate` gives each channel its own.
    """
    recording = Recording(Path(trace) if trace else None, Path(waves) if waves else None, force)

    @contextmanager
    def open_meter(results: list[Result]) -> Iterator[Meter]:
        campaigns = [result.campaign for result in results]
        _check_files(results, recording)
        if not is_split(campaigns[0].target, jobs, scheduler):
            with open_streamer(campaigns, recording) as streamer:
                yield streamer
            return
        if trace or waves or "trace" in results[0].details:
            raise InputError("a trace or waveform is written by one process; drop --jobs and --scheduler")
        with open_shards(jobs, scheduler) as shards:
            yield ShardedStreamer(shards, results)

    return measure(
        "run",
        open_meter,
        campaign,
        options,
        default_vectors=DEFAULT_VECTORS,
        out=out,
        resume=resume,
        force=force,
        progress=progress,
    )


def _check_files(results: list[Result], recording: Recording) -> None:
    """Refuse a bad table or a file that would be lost, before any target is built."""
    first = results[0]
    if recording.trace and len(results) > 1:
        raise InputError("a trace holds one campaign; drop --trace, or give one --arch, --width and --rate")
    inputs = {Path(path).resolve() for path in (first.campaign.input, first.campaign.dut) if path}
    for path in (None if "trace" in first.details else recording.trace, recording.waves):
        if path and path.resolve() in inputs:
            raise InputError(f"{path} is an input of this run; name another file to write")
        if path and path.exists() and not recording.force:
            raise InputError(f"{path} exists; name another file, or use --force")
    for result in results:
        open_source(result.campaign)
