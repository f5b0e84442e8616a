"""`votebench doctor`."""

from dataclasses import asdict
from typing import Annotated

import typer

from votebench_boards import all_boards, find_board
from votebench_gateware.errors import CheckError

from .output import Json, print_json, print_table


def command(
    board: Annotated[
        str | None, typer.Option(metavar="B", help="Check just what this board needs, and fail on any lack.")
    ] = None,
    json: Json = False,
) -> None:
    """Say which tools and permissions are missing, and how to get them. Optional tools do not fail it."""
    from votebench_boards.doctor import examine

    findings = examine(all_boards()) if board is None else examine([find_board(board)], only=True)
    blocking = [finding.name for finding in findings if finding.remedy and finding.essential]
    if json:
        checks = [{"ok": finding.remedy is None, **asdict(finding)} for finding in findings]
        print_json({"ok": not blocking, "checks": checks})
    else:
        rows = [("!!" if f.remedy else "ok", f.name, f.purpose, f.detail) for f in findings]
        print_table(("", "part", "needed for", "found"), rows)
        for remedy in dict.fromkeys(finding.remedy for finding in findings if finding.remedy):
            print(f"\nFor {', '.join(f.name for f in findings if f.remedy == remedy)}:\n  {remedy}")
    if blocking:
        raise CheckError(f"not in order: {', '.join(blocking)}; apply the fixes listed")
