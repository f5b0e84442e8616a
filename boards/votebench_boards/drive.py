"""Programming by copying a file to the USB drive that a board's loader shows."""

import os
import re
import string
import sys
from pathlib import Path

from votebench_gateware.errors import InputError, ToolError

_MOUNT_TABLE = Path("/proc/mounts")


def copy_to_drive(image: Path, label: str, device: str | None, advice: str = "plug the board in") -> Path:
    """Copy `image` to the folder `device`, or else to the one drive whose label starts with `label`."""
    drive = Path(device) if device else _only_drive(label, advice)
    if not drive.is_dir():
        raise InputError(f"{drive} is not a folder; give --device the place where {label} is mounted")
    data = image.read_bytes()
    with (drive / image.name).open("wb") as copy:
        copy.write(data)
        copy.flush()
        os.fsync(copy.fileno())
    return drive


def mounted_drives() -> dict[Path, str]:
    """Each mounted drive with its label, which outside Windows is taken from the mount point's name."""
    if sys.platform == "win32":
        import ctypes

        drives = {}
        for root in (f"{letter}:\\" for letter in string.ascii_uppercase):
            label = ctypes.create_unicode_buffer(261)
            if ctypes.windll.kernel32.GetVolumeInformationW(
                root, label, len(label), None, None, None, None, 0
            ):
                drives[Path(root)] = label.value
        return drives
    if _MOUNT_TABLE.exists():
        escaped = [line.split()[1] for line in _MOUNT_TABLE.read_text(errors="replace").splitlines()]
        places = [Path(re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), name)) for name in escaped]
    else:
        places = list(Path("/Volumes").glob("*"))
    return {place: place.name for place in places}


def _only_drive(label: str, advice: str) -> Path:
    found = [place for place, name in mounted_drives().items() if name.upper().startswith(label.upper())]
    if not found:
        raise ToolError(f"no drive named {label} is mounted; {advice}, or name its folder with --device")
    if len(found) > 1:
        raise InputError(
            f"several {label} drives are mounted ({', '.join(map(str, found))}); pick one with --device"
        )
    return found[0]
