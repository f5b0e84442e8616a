"""One module of Yosys's JSON, as a graph of named and unnamed values."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from .names import fresh_name

#: Nets by number, least significant first; "0" and "1" are constants.
Bits = list[int | str]
Json = dict[str, Any]


@dataclass(eq=False)
class Node:
    """An input port, or one output of a cell. A node with no name is printed where it is used."""

    bits: Bits
    cell: Json | None = None
    name: str = ""

    @property
    def kind(self) -> str:
        return self.cell["type"] if self.cell else "input"

    @property
    def is_instance(self) -> bool:
        return self.cell is not None and not self.kind.startswith("$")

    def pin(self, name: str) -> Bits:
        assert self.cell is not None
        return self.cell["connections"][name]


class Run(NamedTuple):
    """Adjacent bits of one node, or constants if `node` is None."""

    node: Node | None
    start: int
    bits: Bits


def pins(cell: Json, direction: str) -> dict[str, Bits]:
    return {
        pin: bits for pin, bits in cell["connections"].items() if cell["port_directions"][pin] == direction
    }


def port_names(module: Json) -> dict[str, str]:
    """The Verilog name of each port."""
    taken: set[str] = set()
    return {port: fresh_name(port, taken) for port in module["ports"]}


def restore_port_names(modules: Json, preferred: Collection[str]) -> None:
    """Amaranth names a submodule's port after any wire that carries it; choose one of `preferred` instead."""
    renames: dict[str, dict[str, str]] = {}
    for key, module in modules.items():
        spare = {
            tuple(net["bits"]): name
            for name, net in module["netnames"].items()
            if name in preferred and name not in module["ports"]
        }
        renames[key] = {
            name: name if name in preferred else spare.pop(tuple(port["bits"]), name)
            for name, port in module["ports"].items()
        }
        module["ports"] = {renames[key][name]: port for name, port in module["ports"].items()}
    for cell in (cell for module in modules.values() for cell in module["cells"].values()):
        for table in ("connections", "port_directions") if cell["type"] in modules else ():
            cell[table] = {renames[cell["type"]][pin]: entry for pin, entry in cell[table].items()}


class Netlist:
    """The logic that a module's outputs depend on. `nodes` has it in an order fit for declaring."""

    def __init__(self, module: Json) -> None:
        self.module = module
        self.ports = port_names(module)
        self.outputs = self._ports("output")
        self._drivers: dict[int | str, tuple[Node, int]] = {}
        for name, bits in self._ports("input").items():
            self._add(Node(bits, name=name))
        for name, cell in module["cells"].items():
            cell["name"] = name
            for bits in pins(cell, "output").values():
                self._add(Node(bits, cell))
        self.nodes: list[Node] = []
        self._uses: dict[Node, list[Run]] = {}
        for bits in self.outputs.values():
            self._visit(bits)
        for node in self.nodes:  # grows as the loop finds the logic before each register
            if node.kind == "$dff":
                self._visit(node.pin("D"))
        self.nodes.sort(key=lambda node: not self._is_front_end(node))
        self.names = set(self.ports.values())
        for node in self.nodes:
            self._name(node)

    def runs(self, bits: Bits) -> Iterator[Run]:
        """`bits` in as few pieces as possible, least significant first."""
        run = None
        for bit in bits:
            node, index = self._drivers.get(bit, (None, 0))
            if run and run.node is node and (node is None or index == run.start + len(run.bits)):
                run.bits.append(bit)
                continue
            if run:
                yield run
            run = Run(node, index, [bit])
        if run:
            yield run

    def _ports(self, direction: str) -> dict[str, Bits]:
        ports = self.module["ports"].items()
        return {self.ports[name]: port["bits"] for name, port in ports if port["direction"] == direction}

    def _add(self, node: Node) -> None:
        self._drivers.update({bit: (node, index) for index, bit in enumerate(node.bits)})

    def _visit(self, bits: Bits) -> None:
        for run in self.runs(bits):
            if run.node is None:
                continue
            if run.node not in self._uses:
                self._enter(run.node)
            self._uses[run.node].append(run)

    def _enter(self, node: Node) -> None:
        """List a node, with the other outputs of its cell, after all that it is computed from."""
        outputs = pins(node.cell, "output").values() if node.cell else [node.bits]
        siblings = [self._drivers[bits[0]][0] for bits in outputs]
        self._uses.update({sibling: [] for sibling in siblings})
        if node.cell and node.kind != "$dff":
            for operand in pins(node.cell, "input").values():
                self._visit(operand)
        self.nodes += siblings

    def _is_front_end(self, node: Node) -> bool:
        """Whether `node` comes from a submodule that reads only ports. These read best at the top."""
        operands = pins(node.cell, "input").values() if node.cell and node.is_instance else ()
        sources = {run.node.kind for bits in operands for run in self.runs(bits) if run.node}
        return sources == {"input"}

    def _name(self, node: Node) -> None:
        """Give a node the designer's name for it, or a new one if it cannot be printed in place."""
        if node.cell is None:
            return
        uses = self._uses[node]
        wishes = self._given_names(node)
        if node.kind in ("$add", "$sub"):  # drop a carry that nothing reads
            node.bits = node.bits[: max(use.start + len(use.bits) for use in uses)]
        outputs = [name for name, bits in self.outputs.items() if bits == node.bits]
        if outputs and (node.kind == "$dff" or (len(uses) > 1 and not wishes)):
            node.name = outputs[0]
        elif wishes:
            node.name = fresh_name(wishes[0], self.names)
        elif node.is_instance:
            pin = next(pin for pin, bits in pins(node.cell, "output").items() if bits == node.bits)
            node.name = fresh_name(f"{node.cell['name']}_{pin}", self.names)
        elif node.kind == "$dff" or len(uses) > 1 or uses[0].bits != node.bits:
            node.name = fresh_name("term", self.names)

    def _given_names(self, node: Node) -> list[str]:
        """Names of wires that carry `node`, but for those that only stand for a port here or below."""
        ports = set(self.module["ports"])
        for cell in self.module["cells"].values():
            if not cell["type"].startswith("$"):
                ports.update(cell["connections"])
        return [
            name
            for name, net in self.module["netnames"].items()
            if net["bits"] == node.bits and not net["hide_name"] and name.partition("$")[0] not in ports
        ]

    def initial(self, node: Node) -> Bits:
        """A register's value at power-on."""
        nets = self.module["netnames"].values()
        init = next(net for net in nets if net["bits"] == node.bits and "init" in net["attributes"])
        return list(reversed(init["attributes"]["init"]))
