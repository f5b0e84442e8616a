"""The errors that all votebench packages raise. Each message is one line: the cause, then the fix."""

from collections.abc import Iterable
from difflib import get_close_matches


class VotebenchError(Exception):
    """A failure that the user can act on; the command line prints it and exits with `exit_code`."""

    exit_code = 3


class CheckError(VotebenchError):
    """A check ran and did not hold."""

    exit_code = 1


class InputError(VotebenchError, ValueError):
    """An option, argument or file is wrong."""

    exit_code = 2


class LinkError(VotebenchError):
    """The port or the device behind it failed."""


class ToolError(VotebenchError):
    """An external tool is missing or failed."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """The end of a message about a misspelt `word`: the nearest choice, or all of them."""
    known = list(choices)
    nearest = get_close_matches(word.lower(), known, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(known)}"
