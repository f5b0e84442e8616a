from typing import NamedTuple


class Row(NamedTuple):
    path: str
    measured: str
    baseline: str
    target: str
    holds: bool


def speed_up(path: str, pace: float, baseline: float, target: float) -> Row:
    """A row for two paces in vectors a second."""
    ratio = pace / baseline
    return Row(path, f"{pace:.3g}/s = {ratio:.3g}x", f"{baseline:.3g}/s", f"{target:g}x", ratio >= target)
