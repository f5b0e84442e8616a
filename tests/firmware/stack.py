"""An upper bound on the stack of an AVR program, from its disassembly."""

import re
import subprocess
from bisect import bisect

_RETURN_ADDRESS = 2


def functions(objdump, elf):
    """Each function's listing by name, with every jump's target named after the function that holds it."""
    listing = subprocess.run([objdump, "-d", elf], capture_output=True, text=True, check=True).stdout
    parts = re.split(r"^([0-9a-f]+) <(\S+)>:$", listing, flags=re.MULTILINE)
    starts, names = [int(start, 16) for start in parts[1::3]], parts[2::3]

    def owner(target):
        return f"; <{names[bisect(starts, int(target[1], 16)) - 1]}>"

    return {
        name: re.sub(r"; (0x\w+) <.*>", owner, code) for name, code in zip(names, parts[3::3], strict=True)
    }


def frame(code):
    """Pushed registers, and the room that the prologue takes through the frame pointer."""
    assert not re.search(r"\te?icall", code), "an indirect call cannot be followed"
    size = len(re.findall(r"\tpush\t", code)) + 2 * len(re.findall(r"\trcall\t\.\+0\b", code))
    if room := re.search(
        r"\tin\tr29, 0x3e.*\n.*\t(?:sbiw|subi)\tr28, (0x\w+).*\n(?:.*\tsbci\tr29, (0x\w+))?", code
    ):
        size += int(room[1], 16) + 256 * int(room[2] or "0", 16)
    return size


def depth(code, name, callers=()):
    """A jump to another function is counted as a call, which errs on the safe side."""
    assert name not in callers, f"{name} is recursive"
    callees = set(re.findall(r"\tr?(?:call|jmp)\t.*<(.+)>", code[name])) - {name}
    deepest = max((depth(code, callee, (*callers, name)) for callee in callees), default=0)
    return _RETURN_ADDRESS + frame(code[name]) + deepest
