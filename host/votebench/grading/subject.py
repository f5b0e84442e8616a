"""The voter that is graded, as gates."""

from dataclasses import dataclass

from votebench_gateware.architectures import Architecture
from votebench_gateware.hardened.triplex import REPLICAS

from .netlist import Netlist

ANSWER = ("released", "word", "dissent")


@dataclass(frozen=True)
class Subject:
    arch: Architecture
    width: int
    netlist: Netlist
    rule: Netlist
    """The plain core with the same options."""
    registered: bool = False
    latching: bool = False
    streak: int = 1
    """The greater of strikes and readmit."""

    @property
    def clocked(self) -> bool:
        """Whether earlier vectors can matter."""
        return bool(self.rule.flops or (self.netlist.flops and not self.has_test))

    @property
    def reach(self) -> int:
        """Clocks enough for a reset, three changes of seat and an answer."""
        return 3 + 3 * self.streak if self.arch.stateful else 4

    @property
    def has_test(self) -> bool:
        return "test" in self.netlist.inputs

    @property
    def suffixes(self) -> list[str]:
        """What ends the port names in each set of outputs."""
        return [""] if "word" in self.netlist.outputs else [f"_{letter}" for letter in REPLICAS]
