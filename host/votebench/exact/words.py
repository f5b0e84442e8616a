"""Predictions for word voters, which care only which channels equal each other and the expected word.

Such a *pattern* labels each channel: 0 for the expected word, then 1, 2, ... for the distinct wrong ones.
Seven channels have 4140 patterns at any width.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache, lru_cache
from math import prod

import numpy as np
from numpy.typing import NDArray

from votebench.campaign import Campaign
from votebench.exact.laws import Case, Law, exact
from votebench.exact.voters import Odds, failures
from votebench.outcomes import Outcome, classify
from votebench.reference import NOBODY, agreement, compare, leaders, votes_bit_by_bit
from votebench.vectors import Answers, Vectors
from votebench_gateware.architectures import Architecture

Chances = NDArray[np.float64]
Pattern = tuple[int, ...]


def word_voter(campaign: Campaign, law: Law, rates: list[Fraction]) -> Odds:
    arch = campaign.architecture
    patterns = _patterns(arch.channels)
    odds = np.zeros(len(Outcome))
    if votes_bit_by_bit(arch):
        patterns = tuple(pattern for pattern in patterns if len(set(pattern)) < 3)
        for outcome, chance in _three_different(campaign, law, rates).items():
            odds[outcome] = float(chance)
    weights = sum(float(case.weight) * _weights(patterns, case, rates) for case in law.cases())
    odds += weights @ _outcomes(arch, patterns, campaign.voter_upset)
    return dict(zip(Outcome, odds.tolist(), strict=True))


@cache
def _patterns(channels: int) -> tuple[Pattern, ...]:
    if not channels:
        return ((),)
    shorter = _patterns(channels - 1)
    return tuple((*start, label) for start in shorter for label in range(max(start, default=0) + 2))


def _apart(case: Case) -> Callable[[tuple[int, ...]], Fraction]:
    """The probability that groups of failed channels, of given sizes, each share their own wrong word."""

    @cache
    def chance(sizes: tuple[int, ...]) -> Fraction:
        if not sizes:
            return Fraction(1)
        first, rest = sizes[0], sizes[1:]
        merged = (tuple(sorted((*rest[:i], rest[i] + first, *rest[i + 1 :]))) for i in range(len(rest)))
        return case.coincide(first) * chance(rest) - sum(map(chance, merged))

    return chance


def _weights(patterns: tuple[Pattern, ...], case: Case, rates: list[Fraction]) -> Chances:
    """The probability of each pattern."""
    apart = _apart(case)
    groups = cache(lambda sizes: float(apart(sizes)))
    factors = [(float(1 - rate + rate * case.right), float(rate)) for rate in rates]
    return np.array(
        [
            groups(tuple(sorted(pattern.count(label) for label in set(pattern) - {0})))
            * prod(factor[label > 0] for factor, label in zip(factors, pattern, strict=True))
            for pattern in patterns
        ]
    )


@lru_cache(32)
def _outcomes(arch: Architecture, patterns: tuple[Pattern, ...], upset: float) -> Chances:
    """Shape (patterns, outcomes): the odds of each outcome once the pattern is known."""
    vectors = Vectors.of(8, patterns)
    rows = np.arange(len(patterns))
    verdicts = compare(arch, vectors.channels)
    if votes_bit_by_bit(arch):
        # With two channels equal, the majority of each bit is their word, which is also the median.
        median = np.sort(vectors.channels, axis=0)[1]
        decisions = np.arange(1 << arch.comparisons) >= bool(arch.comparisons)
        choices = [(1, True, median), (0, False, median)]
    else:
        every = np.arange(1 << arch.comparisons, dtype=np.uint32)
        parts = np.array_split(every, max(1, len(every) >> 16))
        decisions = np.concatenate([leaders(arch, agreement(arch, part)) for part in parts])
        choices = [(i, i != NOBODY, vectors.channels[i]) for i in range(NOBODY, arch.channels)]

    odds = np.zeros((len(patterns), len(Outcome)))
    for decision, released, word in choices:
        answers = Answers(np.full(len(rows), released), word, np.zeros(len(rows), np.uint8))
        odds[rows, classify(arch, vectors, answers)] += _upset(decisions == decision, upset)[verdicts]
    return odds


def _upset(taken: NDArray[np.bool_], upset: float) -> Chances:
    """For each set of true comparisons, the probability that upsets turn it into one of `taken`."""
    chances = taken.astype(np.float64)
    for bit in range(len(taken).bit_length() - 1 if upset else 0):
        halves = chances.reshape(-1, 2, 1 << bit)
        chances = (halves * (1 - upset) + halves[:, ::-1] * upset).ravel()
    return chances


def _three_different(campaign: Campaign, law: Law, rates: list[Fraction]) -> Odds:
    """The patterns in which a bitwise majority may be no channel's word, and may still be right."""
    _, _, two, three = failures(rates)
    different = right = Fraction(0)
    for case in law.cases():
        apart = _apart(case)
        different += case.weight * ((two + 3 * three * case.right) * apart((1, 1)) + three * apart((1, 1, 1)))
    # The majority is right when no bit is wrong twice; the other patterns cover two channels being right.
    right += two * (law.disjoint(2) - 2 * law.right() + law.right(2))
    right += three * (law.disjoint(3) - 3 * law.right(2) + 2 * law.right(3))
    stops = (1 - exact(campaign.voter_upset)) ** 3 if campaign.architecture.comparisons else 0
    return {
        Outcome.SAFE_STOP: different * stops,
        Outcome.MASKED: right * (1 - stops),
        Outcome.WRONG_OTHER: (different - right) * (1 - stops),
    }
