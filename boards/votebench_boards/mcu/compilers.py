"""The cross compilers, and what each needs beside the core and a port."""

from dataclasses import dataclass
from pathlib import Path

from votebench_firmware import PORTS

from ..tools import AVR_GCC, ZIG, Tool

_COMMON = ("-std=c11", "-Wall", "-Wextra", "-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections")


@dataclass(frozen=True)
class Compiler:
    """A C compiler that also links, set up for one kind of core."""

    tool: Tool
    arguments: tuple[str, ...]
    support: tuple[Path, ...] = ()
    """Folders of start-up code. A `sections.ld` there becomes the linker script."""


def cortex_m(cpu: str) -> Compiler:
    """Zig's Clang for a core such as `cortex_m4`, with no library and no floating point."""
    target = ("-target", "thumb-freestanding-eabi", f"-mcpu={cpu}")
    bare = ("-ffreestanding", "-nostdlib", "-fno-unwind-tables", "-Wl,--entry=reset")
    return Compiler(ZIG, ("cc", *target, "-O2", *bare, *_COMMON), (PORTS / "cortex-m",))


def avr(chip: str) -> Compiler:
    """gcc-avr with avr-libc's start-up code, for a chip such as `atmega328p`."""
    # QEMU 7.2 goes astray when CPSE or SBRC skips a RET. With a frame pointer, a POP precedes every RET.
    return Compiler(AVR_GCC, (f"-mmcu={chip}", "-O2", "-fno-omit-frame-pointer", *_COMMON))
