"""The reference model: docs/voters.md in NumPy, sharing no decision logic with any device."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from votebench.crc import remainders
from votebench.targets.base import Setup
from votebench.vectors import Answers, Flags, Vectors, Words, same
from votebench_gateware.architectures import Architecture, Kind
from votebench_gateware.protocol.messages import UPSET_SHIFT, Control

NOBODY = -1
_SPARE = 3

Verdicts = NDArray[np.uint32]
"""One bit for each of `Architecture.pairs`: the comparison said "equal"."""


class Seating(NamedTuple):
    """The state of `2oo3p` and `2oo4-adaptive`."""

    seated: frozenset[int]
    streaks: tuple[int, ...] = (0, 0, 0, 0)
    switch_spent: bool = False


class Reference:
    """One voter. `vote` carries its state from block to block; upsets apply only if `setup.upsets`."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self._initial = Seating(frozenset(range(_SPARE if setup.arch.kind is Kind.SPARE else 4)))
        self.seating = self._initial
        self.history: list[Seating] = []
        """The state after each vector of the last block, for a voter with state."""
        self._step = lru_cache(1 << 14)(self._advance)

    def vote(self, vectors: Vectors) -> Answers:
        arch, channels = self.setup.arch, vectors.channels
        upsets = vectors.control >> UPSET_SHIFT if self.setup.upsets else np.zeros_like(vectors.control)
        match arch.kind:
            case Kind.TRIP:
                return _always(channels[0] & channels[1], channels)
            case Kind.BITWISE:
                return _always(_majority(channels), channels)
            case Kind.DIAGNOSED:
                return _gated(vectors.control & int(Control.ALARM) == 0, channels[0])
            case Kind.CODED:
                valid = remainders(channels[0], arch.check_bits) == 0
                return _gated(upsets & 3 == np.where(valid, 0, 3), channels[0])
        verdicts = compare(arch, channels)
        verdicts ^= upsets & np.uint32((1 << arch.comparisons) - 1)
        agrees = agreement(arch, verdicts)
        if votes_bit_by_bit(arch):
            return _gated(verdicts != 0, _majority(channels), agrees.sum(axis=1) == 1)
        leader = self._follow(verdicts, vectors) if arch.stateful else leaders(arch, agrees)
        rows = np.arange(len(vectors))
        return _gated(leader != NOBODY, channels[leader, rows], ~agrees[leader, :, rows].T)

    def _follow(self, verdicts: Verdicts, vectors: Vectors) -> NDArray[np.int8]:
        flags = vectors.control & int(Control.RESTART | Control.SWITCH_FAILS)
        seating, step, chosen = self.seating, self._step, []
        self.history = []
        for verdict, flag in zip(verdicts.tolist(), flags.tolist(), strict=True):
            leader, seating = step(seating, verdict, flag)
            chosen.append(leader)
            self.history.append(seating)
        self.seating = seating
        return np.array(chosen, np.int8)

    def _advance(self, before: Seating, verdict: int, flags: int) -> tuple[int, Seating]:
        """One vector's leader, and the state after it."""
        setup = self.setup
        if flags & Control.RESTART:
            before = self._initial
        friends = [{channel} for channel in range(4)]
        for bit, (first, second) in enumerate(setup.arch.pairs):
            if verdict >> bit & 1:
                friends[first].add(second)
                friends[second].add(first)
        quorum = 3 if len(before.seated) == 4 else 2
        candidates = [channel for channel in before.seated if len(friends[channel] & before.seated) >= quorum]
        if not candidates:
            return NOBODY, before

        leader = min(candidates)
        has_spare = setup.arch.kind is Kind.SPARE
        seated, streaks, spent = set(before.seated), [0] * 4, before.switch_spent
        for channel in range(_SPARE if has_spare else 4):
            sits = channel in before.seated
            limit = setup.strikes if sits else setup.readmit
            if not limit or sits == (channel in friends[leader]):
                continue
            if before.streaks[channel] + 1 < limit:
                streaks[channel] = before.streaks[channel] + 1
            elif not has_spare:
                seated ^= {channel}
            elif not sits or not (before.switch_spent or flags & Control.SWITCH_FAILS):
                seated ^= {channel, _SPARE}
                spent = True
            else:
                spent = True
        return leader, Seating(frozenset(seated), tuple(streaks), spent)


def votes_bit_by_bit(arch: Architecture) -> bool:
    """Whether the released word is the majority of each bit, and not one channel's word."""
    return arch.kind is Kind.BITWISE or arch.name == "2oo3"


def compare(arch: Architecture, channels: Words) -> Verdicts:
    verdicts = np.zeros(channels.shape[1], np.uint32)
    for bit, (first, second) in enumerate(arch.pairs):
        verdicts |= same(channels[first], channels[second]).astype(np.uint32) << bit
    return verdicts


def agreement(arch: Architecture, verdicts: Verdicts) -> Flags:
    """Shape (channels, channels, n): which channels the voter takes to be equal."""
    agrees = np.ones((arch.channels, arch.channels, len(verdicts)), np.bool_)
    for bit, (first, second) in enumerate(arch.pairs):
        agrees[first, second] = agrees[second, first] = verdicts >> bit & 1
    return agrees


def leaders(arch: Architecture, agrees: Flags) -> NDArray[np.int8]:
    """The channel whose word a stateless word voter releases, or `NOBODY`."""
    if arch.kind is Kind.PAIRS:
        left, right = agrees[0, 1], agrees[2, 3]
        return np.select([left & right & ~agrees[0, 2], left, right], [NOBODY, 0, 2], NOBODY).astype(np.int8)
    candidates = agrees.sum(axis=1, dtype=np.uint8) >= arch.quorum
    leader = np.full(agrees.shape[2], NOBODY, np.int8)
    for channel in reversed(range(arch.channels)):
        leader[candidates[channel]] = channel
        if 2 * arch.quorum <= arch.channels:
            leader[candidates[channel] & (candidates & ~agrees[channel]).any(axis=0)] = NOBODY
    return leader


def _majority(channels: Words) -> Words:
    first, second, third = channels
    return first ^ ((first ^ second) & (first ^ third))


def _always(word: Words, channels: Words) -> Answers:
    return _gated(np.ones(len(word), np.bool_), word, ~same(channels, word))


def _gated(released: Flags, word: Words, dissenters: Flags | None = None) -> Answers:
    dissent = np.zeros(len(word), np.uint8)
    for channel, dissents in enumerate(() if dissenters is None else dissenters):
        dissent |= (dissents & released).astype(np.uint8) << channel
    return Answers(released, word * released[:, None], dissent)
