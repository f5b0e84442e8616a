"""From a linked program to the file that a board's loader takes."""

import struct
import zlib
from collections.abc import Callable
from dataclasses import dataclass

_LOADABLE, _WRITABLE = 1, 2
_ELF_TABLE = struct.Struct("<28xI10xHH")
_ELF_SEGMENT = struct.Struct("<7I")

_UF2_BLOCK = struct.Struct("<8I476sI")
_UF2_START = (0x0A324655, 0x9E5D5157)
_UF2_END = 0x0AB16F30
_UF2_HAS_FAMILY = 0x2000
_RP2040_FAMILY = 0xE48BFF56
_RP2040_PAGE = 256


@dataclass(frozen=True)
class Program:
    """What a linked program puts into flash from the address `start`, and the RAM of its variables."""

    start: int
    flash: bytes
    ram_bytes: int


@dataclass(frozen=True)
class Format:
    """A kind of image file."""

    suffix: str
    encode: Callable[[Program], bytes]


def read_program(elf: bytes, start: int) -> Program:
    """Lay out the compiler's output, a 32-bit little-endian ELF file, in a flash that begins at `start`."""
    table, entry_size, entries = _ELF_TABLE.unpack_from(elf)
    flash, ram_bytes = bytearray(), 0
    for entry in range(table, table + entries * entry_size, entry_size):
        kind, offset, _, address, stored, size, flags = _ELF_SEGMENT.unpack_from(elf, entry)
        if kind == _LOADABLE and stored:
            flash = flash.ljust(address - start, b"\xff")
            flash[address - start : address - start + stored] = elf[offset : offset + stored]
        if kind == _LOADABLE and flags & _WRITABLE:
            ram_bytes += size
    return Program(start, bytes(flash), ram_bytes)


def _intel_hex(program: Program) -> bytes:
    """Data records of 16 bytes; their addresses reach 64 KiB."""

    def record(kind: int, address: int, data: bytes) -> str:
        body = struct.pack(">BHB", len(data), address, kind) + data
        return f":{body.hex().upper()}{-sum(body) & 0xFF:02X}\n"

    rows = [
        record(0, program.start + at, program.flash[at : at + 16]) for at in range(0, len(program.flash), 16)
    ]
    return "".join([*rows, record(1, 0, b"")]).encode()


def _mirrored(value: int, bits: int) -> int:
    return int(f"{value:0{bits}b}"[::-1], 2)


def _boot_checksum(loader: bytes) -> bytes:
    """What the RP2040's boot ROM demands: CRC-32/MPEG-2, which is zlib's CRC mirrored and not inverted."""
    crc = zlib.crc32(bytes(_mirrored(byte, 8) for byte in loader))
    return _mirrored(crc ^ 0xFFFF_FFFF, 32).to_bytes(4, "little")


def _rp2040_uf2(program: Program) -> bytes:
    """One block for each flash page; the first page is the second-stage loader, and ends in its checksum."""
    loader = program.flash[: _RP2040_PAGE - 4]
    flash = loader + _boot_checksum(loader) + program.flash[_RP2040_PAGE:]
    pages = range(0, len(flash), _RP2040_PAGE)
    return b"".join(
        _UF2_BLOCK.pack(
            *(*_UF2_START, _UF2_HAS_FAMILY),
            *(program.start + at, _RP2040_PAGE, number, len(pages), _RP2040_FAMILY),
            *(flash[at : at + _RP2040_PAGE], _UF2_END),
        )
        for number, at in enumerate(pages)
    )


BINARY = Format(".bin", lambda program: program.flash)
INTEL_HEX = Format(".hex", _intel_hex)
RP2040_UF2 = Format(".uf2", _rp2040_uf2)
