"""Exact outcome probabilities.

Whatever needs a subtraction is done in fractions, and floats are only ever multiplied and added, so a
probability of 1e-60 comes out as precisely as one of 0.5.
"""

from collections.abc import Callable
from fractions import Fraction

from votebench.campaign import Campaign
from votebench.exact import laws
from votebench.exact.voters import Odds, coded, diagnosed, trip
from votebench.exact.words import word_voter
from votebench.outcomes import Outcome
from votebench_gateware.architectures import Kind

_RULES: dict[Kind, Callable[[Campaign, laws.Law, list[Fraction]], Odds]] = {
    Kind.TRIP: trip,
    Kind.DIAGNOSED: diagnosed,
    Kind.CODED: coded,
}


def why_unpredictable(campaign: Campaign) -> str | None:
    """The reason that the campaign has no exact prediction, if it has none."""
    arch = campaign.architecture
    if campaign.input:
        return "the vectors come from a table"
    if arch.stateful:
        return f"{arch.name} keeps state, so its vectors share no one probability; see `votebench lifetime`"
    too_many = min(arch.check_bits, campaign.width - arch.check_bits) > laws.MAX_CODE_DIMENSION
    if too_many and campaign.fault == "bitflip" and campaign.bit_error != 0.5:
        return "the code has too many words to count"
    return None


def probabilities(campaign: Campaign) -> dict[str, float] | None:
    """The probability of each outcome on one vector, or None where there is no exact one."""
    if why_unpredictable(campaign):
        return None
    rule = _RULES.get(campaign.architecture.kind, word_voter)
    rates = [laws.exact(rate) for rate in campaign.rates]
    everyone = [Fraction(1)] * len(rates)
    common, shock = laws.exact(campaign.common_mode), laws.exact(campaign.shock)
    own, shared = laws.of(campaign), laws.Shared(campaign.width, campaign.architecture.check_bits)

    total = dict.fromkeys(Outcome, 0.0)
    for weight, law, fails in (
        ((1 - common) * (1 - shock), own, rates),
        ((1 - common) * shock, own, everyone),
        (common, shared, everyone),
    ):
        if weight:
            for outcome, chance in rule(campaign, law, fails).items():
                is_cmf = law is shared and outcome in (Outcome.ANI, Outcome.WRONG_OTHER)
                total[Outcome.CMF if is_cmf else outcome] += float(weight) * float(chance)
    return {outcome.key: min(1.0, chance) for outcome, chance in total.items()}
