"""The ways in which FPGA boards are programmed."""

import re
import subprocess
from pathlib import Path

from votebench_gateware.errors import InputError, ToolError

from ..board import Memory, Programmer, UsbSerial
from ..drive import copy_to_drive
from ..tools import OPENFPGALOADER, Tool, first_error

FT2232H = UsbSerial(0x0403, 0x6010, interface=1)
FT231X = UsbSerial(0x0403, 0x6015)
ICELINK = UsbSerial(0x1D50, 0x602B)

_REMEDIES = {
    "loading shared libraries|Library not loaded": ("sudo apt install libftdi1-2 libusb-1.0-0 (or the like)"),
    "was not enabled at compile time": (
        "put a full build on PATH (sudo apt install openfpgaloader), or add --persist"
    ),
    r"usb_open\(\) failed|LIBUSB_ERROR_ACCESS|[Pp]ermission": "run `votebench doctor` for USB permissions",
    "device not found|No device found": "plug the board in, with a cable that carries data",
}


def openfpgaloader(*options: str, sram: bool = True) -> Programmer:
    """openFPGALoader with the `options` that select the board or cable; `sram` if the board can load it."""

    def write(image: Path, memory: Memory, device: str | None) -> None:
        if device and ("/" in device or re.fullmatch(r"COM\d+", device)):
            raise InputError(
                f"openFPGALoader picks a board by its FTDI serial number, not by {device}; give --device that"
            )
        if not image.suffix:  # it would write nothing, and say nothing
            raise InputError(f"openFPGALoader goes by the suffix; rename {image} to end in .bin or .bit")
        mode = ["--write-sram"] if memory == "sram" else ["--write-flash", "--verify"]
        chosen = [f"--ftdi-serial={device}"] if device else []
        done = OPENFPGALOADER.run([*options, *chosen, *mode, str(image.absolute())], Path.cwd(), check=False)
        if trouble := _trouble(done):
            raise ToolError(f"openFPGALoader failed: {'; '.join(trouble)}")

    return Programmer("openFPGALoader", write, ("sram", "flash") if sram else ("flash",), (OPENFPGALOADER,))


def _trouble(done: subprocess.CompletedProcess[str]) -> tuple[str, str] | None:
    """What went wrong in a run of openFPGALoader, and the fix. It exits 0 when an iCE40 fails to start."""
    output = re.sub(r"\x1b\[[\d;]*m", "", done.stdout)
    failure = re.search(r".*\b(FAIL|Fail|Verification failed)\b.*", output)
    if not done.returncode and not failure:
        return None
    for symptom, remedy in _REMEDIES.items():
        if line := re.search(f".*(?:{symptom}).*", output):
            return line[0].strip(), remedy
    cause = failure[0].strip() if failure else first_error(output)
    return cause, "check the cable, and that --board names this board"


def start_trouble(tool: Tool) -> tuple[str, str] | None:
    """Why an installed tool cannot run, and the fix: openFPGALoader's wheel needs system libraries."""
    if tool is not OPENFPGALOADER:
        return None
    return _trouble(tool.run(["--Version"], Path.cwd(), check=False))


def _copy_to_icelink(image: Path, memory: Memory, device: str | None) -> None:
    copy_to_drive(image, "iCELink", device)


def _write_icesugar_pro(image: Path, memory: Memory, device: str | None) -> None:
    if memory == "flash":
        _copy_to_icelink(image, memory, device)
    elif device:
        raise InputError(
            "this board's JTAG probe cannot be picked with --device; attach one board, or add --persist"
        )
    else:
        jtag = openfpgaloader(
            "--cable=cmsisdap", f"--vid={ICELINK.vendor:#06x}", f"--pid={ICELINK.product:#06x}"
        )
        jtag.write(image, memory, None)


#: The FT2232H of these boards is wired to the flash; loading SRAM would take a soldering iron.
ICE40_FTDI = openfpgaloader("--board=ice40_generic", sram=False)
ULX3S_FTDI = openfpgaloader("--board=ulx3s")
#: openFPGALoader cannot reach the flash behind an iCELink, but its drive can.
ICELINK_DRIVE = Programmer("iCELink drive", _copy_to_icelink)
ICELINK_JTAG = Programmer("openFPGALoader, iCELink drive", _write_icesugar_pro, ("sram", "flash"))
