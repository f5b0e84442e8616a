"""Predictions for the voters that compare no channels: `1oo2`, `1oo1d` and `coded`."""

from collections.abc import Mapping
from fractions import Fraction

from votebench.campaign import Campaign
from votebench.exact.laws import Law, exact
from votebench.outcomes import Outcome

Odds = Mapping[Outcome, Fraction | float]


def failures(rates: list[Fraction]) -> list[Fraction]:
    """The probability that exactly 0, 1, ... channels have failed."""
    chances = [Fraction(1)]
    for rate in rates:
        chances = [
            same * (1 - rate) + fewer * rate
            for same, fewer in zip([*chances, Fraction(0)], [Fraction(0), *chances], strict=True)
        ]
    return chances


def trip(campaign: Campaign, law: Law, rates: list[Fraction]) -> Odds:
    none, one, both = failures(rates)
    permits = law.permits()
    return {
        Outcome.CORRECT: none + one * law.right() + both * law.right(2),
        Outcome.MASKED: one * (permits.none_lost - law.right()) + both * (permits.unchanged - law.right(2)),
        Outcome.SAFE_STOP: one * (1 - permits.none_lost) + both * (permits.none_gained - permits.unchanged),
        Outcome.ANI: both * permits.gained_alike,
        Outcome.WRONG_OTHER: both * (1 - permits.none_gained - permits.gained_alike),
    }


def diagnosed(campaign: Campaign, law: Law, rates: list[Fraction]) -> Odds:
    alarm = rates[0] * exact(campaign.coverage)
    wrong = (rates[0] - alarm) * (1 - law.right())
    return {Outcome.CORRECT: 1 - alarm - wrong, Outcome.SAFE_STOP: alarm, Outcome.WRONG_OTHER: wrong}


def coded(campaign: Campaign, law: Law, rates: list[Fraction]) -> Odds:
    rate, upset, valid = rates[0], exact(campaign.voter_upset), law.code_word()
    correct = (1 - rate + rate * law.right()) * (1 - upset) ** 2
    wrong = rate * ((valid - law.right()) * (1 - upset) ** 2 + (1 - valid) * upset**2)
    return {Outcome.CORRECT: correct, Outcome.SAFE_STOP: 1 - correct - wrong, Outcome.WRONG_OTHER: wrong}
