"""From a voter's options to its grade."""

import logging
import os
from typing import Any

from votebench.dut import load_dut
from votebench.safety import fault_tolerance
from votebench_gateware.architectures import DEFAULT_CHECK_BITS, Architecture, architecture
from votebench_gateware.errors import InputError
from votebench_gateware.foreign import ForeignVoter
from votebench_gateware.hardened import hardened_voter
from votebench_gateware.image import Dut

from .built_in import exposed
from .classify import Classifier
from .conformance import check_rule
from .faults import PORT, UPSET, Fault, representatives
from .netlist import Netlist, synthesise
from .report import Finding, Grade
from .solver import require_solver
from .subject import Subject

log = logging.getLogger("votebench")
_MANY = 15_000


def grade(
    arch: str = "2oo3",
    width: int = 32,
    protect: str = "none",
    *,
    dut: str | os.PathLike[str] | None = None,
    top: str | None = None,
    check_bits: int = DEFAULT_CHECK_BITS,
    strikes: int = 1,
    readmit: int = 0,
    registered: bool = False,
    latching: bool = False,
    ports: bool = False,
) -> Grade:
    """Classify every stuck-at fault and flip-flop upset of a core, or of module `top` in the Verilog `dut`.

    The voter is first proved against the rule of `arch`; a wrong one raises `WrongVoterError`. With `ports`,
    faults on the ports count in the figures. Needs the `fpga` extra.
    """
    chosen, protect = architecture(arch, check_bits), protect.strip().lower()
    options: dict[str, Any] = {"registered": registered, "latching": latching}

    def core(protect: str) -> Netlist:
        return synthesise(hardened_voter(chosen, width, protect, strikes=strikes, readmit=readmit, **options))

    own = _own_voter(dut, top, chosen, width, protect, clocked=chosen.stateful or registered or latching)
    require_solver()
    netlist = synthesise(ForeignVoter(own, chosen, width), own.source) if own else core(protect)
    rule = core("none") if own or protect != "none" else netlist
    subject = Subject(chosen, width, netlist, rule, streak=max(strikes, readmit), **options)
    if rule is not netlist:
        check_rule(subject)
    findings, test_clocks = examine(subject)
    return Grade(
        arch=chosen.name,
        width=width,
        protect=protect,
        top=own.top if own else None,
        tolerated=fault_tolerance(chosen),
        gates=len(netlist.gates),
        flip_flops=len(netlist.flops),
        test_clocks=test_clocks,
        findings=tuple(found for found in findings if ports or found.gate != PORT),
        port_findings=tuple(found for found in findings if found.gate == PORT),
        ports_counted=ports,
        netlist=netlist.verilog,
    )


def _own_voter(
    path: str | os.PathLike[str] | None,
    top: str | None,
    arch: Architecture,
    width: int,
    protect: str,
    *,
    clocked: bool,
) -> Dut | None:
    if path is None:
        if top is not None:
            raise InputError("--top names a module in your own voter; give its file with --dut")
        return None
    if protect != "none":
        raise InputError("--protect chooses one of votebench's cores; leave it out to grade your own voter")
    dut = load_dut(path, top, arch, width, combinational=False)
    if clocked and "test" in dut.ports:
        raise InputError(f"{path}: a built-in test is graded only in a combinational voter; remove its ports")
    if clocked and (missing := [name for name in ("clk", "rst", "valid") if name not in dut.ports]):
        raise InputError(f"{path}: a registered or latching voter needs the ports {', '.join(missing)}")
    return dut


def examine(subject: Subject) -> tuple[list[Finding], int | None]:
    """A finding for every fault, and the length of the built-in test if there is one."""
    stand_ins = representatives(subject.netlist)
    if len(stand_ins) > _MANY or subject.streak > 2:
        log.info("Trying %s faults; this can take minutes or more", f"{len(stand_ins):,}")
    classifier = Classifier(subject, list(dict.fromkeys(stand_ins.values())))
    classifier.simulate()
    classifier.prove()
    classes = classifier.classes()
    latent = dict.fromkeys(fault for fault in classifier.unnoticed() if fault.kind != UPSET)
    tested, clocks = exposed(subject.netlist, list(latent)) if subject.has_test else (set(), None)
    findings = [
        Finding(
            _part(fault),
            *fault,
            classes[like],
            like in latent,
            like in tested,
            classifier.witnesses.get(like),
        )
        for fault, like in stand_ins.items()
    ]
    return findings, clocks


def _part(fault: Fault) -> str:
    return "ports" if fault.gate == PORT else fault.gate.removeprefix("dut.").rpartition(".")[0] or "voter"
