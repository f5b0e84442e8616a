"""A model compiled with harness.cpp. As a program, it serves that model on a port."""

import ctypes
import os
import sys
from contextlib import closing

from .port import serve

#: The clock that an emulated board reports, and that times its waveforms.
CLOCK_HZ = 12_500_000
#: A waveform ends after this many clocks, which keeps it to some tens of megabytes.
WAVE_CLOCKS = 100_000


class CompiledModel:
    """A `Model`. The library holds the device's state, so a process has one model for each library."""

    def __init__(self, library: str, waves: str = "") -> None:
        self._library = ctypes.CDLL(library)
        self._library.bench_open.argtypes = [ctypes.c_char_p, ctypes.c_uint64, ctypes.c_uint64]
        self._library.bench_open.restype = ctypes.c_bool
        self._library.bench_step.argtypes = [ctypes.c_char_p, ctypes.c_size_t, ctypes.c_void_p]
        self._library.bench_step.restype = ctypes.c_size_t
        self._library.bench_busy.restype = ctypes.c_bool
        if not self._library.bench_open(os.fsencode(waves), 10**12 // CLOCK_HZ, WAVE_CLOCKS):
            sys.exit(f"cannot write {waves}")

    @property
    def busy(self) -> bool:
        return self._library.bench_busy()

    def step(self, received: bytes) -> bytes:
        sent = ctypes.c_void_p()
        size = self._library.bench_step(received, len(received), ctypes.byref(sent))
        return ctypes.string_at(sent, size)

    def close(self) -> None:
        self._library.bench_close()


if __name__ == "__main__":
    library, waves, tcp = sys.argv[1:]
    with closing(CompiledModel(library, waves)) as model:
        serve(model, tcp=tcp == "True")
