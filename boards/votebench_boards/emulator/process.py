"""Runs an emulator as a child process that cannot outlive this one."""

import os
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from votebench_gateware.errors import ToolError

from ..tools import first_error

_PREFIX = "port: "


def python_module(name: str, *args: object) -> list[str]:
    """The command that runs a module, without adding the current folder to Python's path."""
    return [sys.executable, "-P", "-m", name, *map(str, args)]


def child_environment(extra: Mapping[str, str]) -> dict[str, str]:
    """An environment in which another Python finds the modules that this one does."""
    return {**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), **extra}


@contextmanager
def launch(
    command: Sequence[str], *, env: Mapping[str, str] | None = None, cwd: os.PathLike[str] | None = None
) -> Iterator[str]:
    """Start a program that calls `port.serve` or `port.announce`, and yield the name of its port."""
    with subprocess.Popen(
        command,
        cwd=cwd,
        env=child_environment(env or {}),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        start_new_session=True,  # Ctrl-C is for the host, which may still have results to save
    ) as child:
        assert child.stdin and child.stdout
        try:
            printed = ""
            while not (line := child.stdout.readline()).startswith(_PREFIX):
                if not line:
                    raise ToolError(f"the emulator did not start: {first_error(printed)}")
                printed += line
            yield line.removeprefix(_PREFIX).strip()
        finally:
            child.stdin.close()
            try:
                child.wait(5)
            except subprocess.TimeoutExpired:
                child.kill()
