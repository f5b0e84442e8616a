"""What became of each vector."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from votebench.vectors import Answers, Vectors, same
from votebench_gateware.architectures import Architecture, Kind


class Outcome(IntEnum):
    CORRECT = 0
    MASKED = 1
    SAFE_STOP = 2
    CMF = 3
    ANI = 4
    WRONG_OTHER = 5

    @property
    def key(self) -> str:
        """The name in results, traces and options."""
        return self.name.lower()


MEANINGS = {
    "correct": "right word, no channel wrong",
    "masked": "right word despite a wrong channel",
    "safe_stop": "nothing released",
    "cmf": "wrong word: common-mode failure",
    "ani": "wrong word: channels wrong and equal",
    "wrong_other": "wrong word: any other cause",
}


def classify(arch: Architecture, vectors: Vectors, answers: Answers) -> NDArray[np.uint8]:
    """The `Outcome` of each vector, judged from what the device answered."""
    stopped = ~answers.released
    right = same(answers.word, vectors.expected)
    if arch.kind is Kind.TRIP:
        stopped |= ~right & same(answers.word | vectors.expected, vectors.expected)
    holders = same(vectors.channels, answers.word).sum(axis=0, dtype=np.uint8)
    rules = {
        Outcome.SAFE_STOP: stopped,
        Outcome.CORRECT: right & (holders == arch.channels),
        Outcome.MASKED: right,
        Outcome.CMF: vectors.common,
        Outcome.ANI: holders >= 2,
    }
    return np.select(list(rules.values()), [np.uint8(key) for key in rules], np.uint8(Outcome.WRONG_OTHER))
