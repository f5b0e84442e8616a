"""Verilog for people to read: ports in order, the designer's names, whole expressions, no dead logic.

Yosys's own writer gives every operator a numbered wire and shuffles the ports, so this prints Yosys's netlist
instead. It knows the few cells that voters are made of.
"""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence

from amaranth.lib import wiring

from ..cores.base import Decision
from ..errors import InputError
from .convert import run_yosys, to_rtlil
from .expressions import operation, value
from .names import check_module_name, fresh_name
from .netlist import Bits, Json, Netlist, Node, port_names, restore_port_names

LINE = 100
_INDENT = "    "
_NO_BREAK = "\0"


def readable_verilog(components: Mapping[str, wiring.Component]) -> dict[str, str]:
    """For each name, Verilog-2001 with a top module of that name. One run of Yosys serves them all."""
    for name in components:
        check_module_name(name)
    design = "\n".join(to_rtlil(component, name) for name, component in components.items())
    modules = json.loads(run_yosys(design, "proc -noopt -norom", "write_json"))["modules"]
    return {
        name: _File(modules, name, list(part.signature.members)).text for name, part in components.items()
    }


class _File:
    """A top module, then one copy of each different submodule."""

    def __init__(self, modules: Json, top: str, port_order: Sequence[str]) -> None:
        self._modules = {key: module for key, module in modules.items() if key.partition(".")[0] == top}
        self._top = top
        self._order = ["clk", "rst", *port_order, *Decision._fields]
        restore_port_names(self._modules, self._order)
        self._taken = {top}
        self._submodules: dict[tuple[str, str], str] = {}
        texts = {self._module(top): top} | dict(reversed(self._submodules.items()))
        self.text = "\n".join(f"{mark}module {name} {rest}" for (mark, rest), name in texts.items())

    def _module(self, key: str) -> tuple[str, str]:
        """The text before and after `module NAME`."""
        netlist = Netlist(self._modules[key])
        if self._top in netlist.names:
            raise InputError(f"{self._top!r} is a signal in this core; name the module something else")
        sections = [
            _register_declarations(netlist),
            self._logic(netlist),
            _outputs(netlist),
            *(_register(netlist, node) for node in netlist.nodes if node.kind == "$dff"),
        ]
        blocks = ["\n".join(map(_wrap, section)) for section in sections]
        ports = ",\n".join(_INDENT + line for line in self._ports(netlist))
        mark = '(* keep_hierarchy = "yes" *)\n' if self._is_kept(key) else ""
        return mark, f"(\n{ports}\n);\n" + "\n\n".join(filter(None, blocks)) + "\nendmodule\n"

    def _is_kept(self, key: str) -> bool:
        return "keep_hierarchy" in self._modules[key]["attributes"]

    def _in_order(self, module: Json) -> list[str]:
        """Inputs, then outputs; each as the top module has them, or else by name."""

        def rank(port: str) -> tuple[str, int, str]:
            place = self._order.index(port) if port in self._order else len(self._order)
            return module["ports"][port]["direction"], place, port

        return sorted(module["ports"], key=rank)

    def _ports(self, netlist: Netlist) -> Iterator[str]:
        registers = {node.name for node in netlist.nodes if node.kind == "$dff"}
        ports = netlist.module["ports"]
        room = max(len(_range(port["bits"])) for port in ports.values())
        for key in self._in_order(netlist.module):
            name, port = netlist.ports[key], ports[key]
            kind = "reg" if name in registers else "wire"
            yield f"{port['direction']:6} {kind:4} {_range(port['bits']):{room}}{name}"

    def _logic(self, netlist: Netlist) -> Iterator[str]:
        placed = set()
        for node in netlist.nodes:
            if node.cell is None or not node.name or node.kind == "$dff":
                continue
            if not node.is_instance:
                start = "assign " if node.name in netlist.outputs else f"wire {_range(node.bits)}"
                yield f"{start}{node.name} = {operation(netlist, node).text};"
            elif node.cell["name"] not in placed:
                placed.add(node.cell["name"])
                yield from self._instance(netlist, node.cell)

    def _instance(self, netlist: Netlist, cell: Json) -> Iterator[str]:
        for node in netlist.nodes:
            if node.cell is cell and node.name not in netlist.outputs:
                yield f"wire {_range(node.bits)}{node.name};"
        text = self._module(cell["type"])
        if text not in self._submodules:
            role = re.sub(r"(_\d+|_[a-z])+$", "", cell["name"])
            self._submodules[text] = fresh_name(f"{self._top}_{role}", self._taken)
        module = self._modules[cell["type"]]
        names = port_names(module)
        connections = cell["connections"]
        wires = [f".{names[pin]}({value(netlist, connections[pin]).text})" for pin in self._in_order(module)]
        mark = "(* keep *) " if self._is_kept(cell["type"]) else ""
        instance = fresh_name(cell["name"], netlist.names)
        yield f"{mark}{self._submodules[text]} {instance} ({', '.join(wires)});"


def _register_declarations(netlist: Netlist) -> Iterator[str]:
    for node in netlist.nodes:
        if node.kind == "$dff" and node.name not in netlist.outputs:
            yield f"reg {_range(node.bits)}{node.name};"


def _outputs(netlist: Netlist) -> Iterator[str]:
    driven = {node.name for node in netlist.nodes}
    for name, bits in netlist.outputs.items():
        if name not in driven:
            yield f"assign {name} = {value(netlist, bits).text};"


def _register(netlist: Netlist, node: Node) -> Iterator[str]:
    yield f"initial {node.name} = {value(netlist, netlist.initial(node)).text};"
    yield f"always @(posedge {value(netlist, node.pin('CLK')).text})"
    yield from (_INDENT + line for line in _update(netlist, node, node.pin("D")))


def _update(netlist: Netlist, register: Node, bits: Bits) -> list[str]:
    """Statements that load `bits`, with the multiplexers in front of the register turned back into `if`."""
    if bits == register.bits:
        return []
    mux = next(netlist.runs(bits)).node
    if mux is None or mux.name or mux.kind != "$mux" or mux.bits != bits:
        return [f"{register.name} <= {value(netlist, bits).text};"]
    chosen, other = (_update(netlist, register, mux.pin(pin)) for pin in "BA")
    test = f"if ({value(netlist, mux.pin('S')).text})"
    if len(chosen) == 1 and not chosen[0].startswith("if ("):
        lines = [f"{test} {chosen[0]}"]
    else:
        lines = [f"{test} begin", *(_INDENT + line for line in chosen), "end"]
    return [*lines, f"else {other[0]}", *other[1:]] if other else lines


def _range(bits: Bits) -> str:
    return f"[{len(bits) - 1}:0] " if len(bits) > 1 else ""


def _wrap(line: str) -> str:
    """Indent a statement, and break a long one outside its innermost parentheses."""
    margin = _INDENT + line[: len(line) - len(line.lstrip())]
    glued = re.sub(r"\([^()]{1,80}\)", lambda group: group[0].replace(" ", _NO_BREAK), line.lstrip())
    text = textwrap.fill(
        glued,
        LINE,
        initial_indent=margin,
        subsequent_indent=margin + _INDENT,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return text.replace(_NO_BREAK, " ")
