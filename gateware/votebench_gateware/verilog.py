"""Turns a component into Verilog with the small Yosys that Amaranth ships."""

from amaranth.back import rtlil
from amaranth.back.verilog import YosysError, find_yosys
from amaranth.hdl import Fragment, Value
from amaranth.hdl._ir import PortDirection
from amaranth.lib import wiring

from .errors import ToolError

_NOISE = "-remove generator -remove top -remove src"
_DIRECTIONS = {wiring.In: PortDirection.Input, wiring.Out: PortDirection.Output}


def to_verilog(component: wiring.Component, name: str = "voter") -> str:
    """Verilog for `component`: a top module `name`, and submodules whose names start with it.

    A submodule whose elaboratable has a true attribute `keep_hierarchy` is marked so that synthesis neither
    flattens it nor merges it with its like.
    """
    script = [
        f"read_rtlil <<rtlil\n{to_rtlil(component, name)}\nrtlil",
        "proc -nomux -norom",
        "memory_collect",
        f"attrmap {_NOISE}",
        f"attrmap -modattr {_NOISE}",
        "write_verilog -norename",
    ]
    try:
        yosys = find_yosys(lambda version: version >= (0, 40))
        return yosys.run(["-q", "-"], "\n".join(script), ignore_warnings=True)
    except YosysError as error:
        raise ToolError(f"Yosys could not write Verilog: {' '.join(str(error).split())}") from None


def to_rtlil(component: wiring.Component, name: str = "voter") -> str:
    """The same design in Yosys's own format."""
    ports = [
        ("__".join(map(str, path)), Value.cast(value), _DIRECTIONS[member.flow])
        for path, member, value in component.signature.flatten(component)
    ]
    design = Fragment.get(component, None).prepare(ports, hierarchy=(name,))
    text, _ = rtlil.convert_fragment(design, emit_src=False)
    # Amaranth 0.5 has no way to put an attribute on a module.
    for fragment, info in design.fragments.items():
        if any(getattr(origin, "keep_hierarchy", False) for origin in fragment.origins or ()):
            line = f"module \\{'.'.join(info.name)}\n"
            text = text.replace(line, f"attribute \\keep_hierarchy 1\n{line}")
    return text
