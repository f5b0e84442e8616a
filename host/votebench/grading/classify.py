"""Settles every fault: most by simulating seeded vectors, the rest by a SAT search that ends in a proof."""

from collections.abc import Iterator, Sequence
from itertools import count
from random import Random

from .circuit import FALSE, Simulator, copies
from .faults import Fault
from .harness import Harness, tolerance
from .report import FaultClass, Witness
from .search import Trace, traces
from .subject import Subject

_VERDICTS = ("wrong", "missed", "changed", "noticed")
_ROUND = 32  # clocks; simulation ends after a round that finds fewer than _WORTHWHILE new verdicts
_WORTHWHILE = 4
_LONGEST = 6


class Classifier:
    """Holds, for each verdict of the harness, a mask of the faults that have earned it."""

    def __init__(self, subject: Subject, faults: Sequence[Fault]) -> None:
        self._subject = subject
        self._faults = faults
        self._harness = harness = Harness(subject, faults)
        self._nodes = {verdict: getattr(harness, verdict) for verdict in _VERDICTS}
        self._simulator = Simulator(harness, self._nodes.values(), harness.selectors)
        self._earned = dict.fromkeys(_VERDICTS, 0)
        self.witnesses: dict[Fault, Witness] = {}
        """For each dangerous undetected fault."""

    def simulate(self) -> None:
        stream = _random_traces(self._subject)
        found = _WORTHWHILE
        while found >= _WORTHWHILE:
            found = clocks = 0
            while clocks < _ROUND:
                trace = next(stream)
                found += self._replay(trace)
                clocks += len(trace)

    def prove(self) -> None:
        """Afterwards, no input earns a fault a verdict that would change how it is reported."""
        everything = self._simulator.everywhere
        self._settle("wrong", everything)
        self._settle("missed", self._earned["wrong"])
        self._settle("changed", everything & ~self._earned["wrong"])
        self._settle("noticed", self._earned["wrong"] | self._earned["changed"])

    def classes(self) -> dict[Fault, FaultClass]:
        classes = dict.fromkeys(self._faults, FaultClass.NO_EFFECT)
        classes |= dict.fromkeys(self._among(self._earned["changed"]), FaultClass.SAFE)
        classes |= dict.fromkeys(self._among(self._earned["wrong"]), FaultClass.DANGEROUS_DETECTED)
        return classes | dict.fromkeys(self._among(self._earned["missed"]), FaultClass.DANGEROUS_UNDETECTED)

    def unnoticed(self) -> list[Fault]:
        """The faults that no diagnostic flags while all channels are good."""
        return self._among(self._simulator.everywhere & ~self._earned["noticed"])

    def _among(self, mask: int) -> list[Fault]:
        return [self._faults[copy] for copy in copies(mask)]

    def _settle(self, verdict: str, candidates: int) -> None:
        undecided = copies(candidates & ~self._earned[verdict])
        same_as_wrong = verdict == "missed" and self._nodes[verdict] == self._nodes["wrong"]
        if not undecided or self._nodes[verdict] == FALSE or same_as_wrong:
            return
        harness = Harness(self._subject, [self._faults[copy] for copy in undecided])
        selectors = dict(zip(undecided, harness.selectors, strict=True))
        done: set[int] = set()
        for trace in traces(harness, getattr(harness, verdict), harness.selectors, done):
            self._replay(trace)
            served = selectors.keys() & copies(self._earned[verdict])
            assert served, "the simulator must confirm what the solver found"
            done.update(selectors.pop(copy) for copy in served)

    def _replay(self, trace: Trace) -> int:
        """Run all faults through `trace`, and count the new verdicts."""
        harness, simulator = self._harness, self._simulator
        simulator.restart()
        clocks = []
        found = 0
        for inputs in trace:
            simulator.step(inputs)
            clocks.append({name: simulator.read(bits) for name, bits in self._shown_ports().items()})
            for copy in copies(simulator.values[harness.missed] & ~self._earned["missed"]):
                self.witnesses[self._faults[copy]] = self._witness(copy, clocks, trace)
            for verdict, node in self._nodes.items():
                found += (simulator.values[node] & ~self._earned[verdict]).bit_count()
                self._earned[verdict] |= simulator.values[node]
        return found

    def _shown_ports(self) -> dict[str, Sequence[int]]:
        hidden = () if self._subject.clocked else ("rst", "valid")
        ports = {name: bits for name, bits in sorted(self._harness.ports.items()) if name not in hidden}
        return ports | ({"state": self._harness.inputs["state"]} if self._subject.has_test else {})

    def _witness(self, copy: int, clocks: list[dict[str, int]], trace: Trace) -> Witness:
        harness, read = self._harness, self._simulator.read
        suffix = next(suffix for suffix, node in harness.wrong_at.items() if read([node], copy))
        word, expected = read(harness.outputs[f"word{suffix}"], copy), read(harness.expected)
        arrives = next((clock for clock, inputs in enumerate(trace) if inputs.get("strike")), 0)
        return Witness(tuple(clocks), arrives, None if word == expected else expected, word)


def _random_traces(subject: Subject) -> Iterator[Trace]:
    """Vectors that try a voter hard: words that differ in one bit, and bad channels that agree."""
    random = Random(0)
    width, channels = subject.width, subject.arch.channels
    most_bad = channels - 1 if subject.arch.stateful else tolerance(subject.arch)

    def vector() -> dict[str, int]:
        bad = random.sample(range(channels), random.randint(0, most_bad))
        inputs = {"truth": random.getrandbits(width), "bad": sum(1 << i for i in bad)}
        noise = 0
        for i in bad:
            if not noise or random.random() < 0.5:
                noise = 1 << random.randrange(width) if random.random() < 0.7 else random.getrandbits(width)
            inputs[f"noise{i}"] = noise
        chances = {"alarm": 0.3, "test": 0.05, "rst": 0.05, "valid": 0.85, "strike": 0.5}
        inputs |= {name: int(random.random() < chance) for name, chance in chances.items()}
        return inputs | {"state": random.getrandbits(len(subject.netlist.flops))}

    for number in count():  # short traces first, since the first to show a fault is its witness
        clocks = min(2 + number // _ROUND, _LONGEST) if subject.clocked else 1
        yield [vector() | ({} if subject.clocked else {"strike": 0}) for _ in range(clocks)]
