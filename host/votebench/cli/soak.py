from typing import Annotated, Any

import typer

from votebench.campaign import Campaign
from votebench.cli.options import (
    CampaignFile,
    Force,
    Jobs,
    Junit,
    Out,
    Resume,
    Scheduler,
    Waves,
    campaign_options,
)
from votebench.cli.output import Json, print_json
from votebench_gateware.errors import CheckError, InputError

Replay = Annotated[
    str | None,
    typer.Option(metavar="INDEX", help="Show one vector, such as a wrong release, and count nothing."),
]


@campaign_options(Campaign)
def command(
    campaign: CampaignFile = None,
    replay: Replay = None,
    waves: Waves = None,
    out: Out = None,
    resume: Resume = None,
    force: Force = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    junit: Junit = None,
    as_json: Json = False,
    **options: Any,
) -> int:
    """Let the device make, vote and count vectors by itself, to reach rare events.

    With no options: 10,000,000 vectors through 2oo3 on the emulated board. --target model gives the same
    counts far sooner. Faults other than random, voter upsets, voters with state, --input and --dut need
    `votebench run`.
    """
    keeping: dict[str, Any] = {"out": out, "resume": resume, "jobs": jobs, "scheduler": scheduler}
    if replay is not None:
        from votebench.soaking.replay import replay as replay_vector
        from votebench.soaking.text import replay_text

        for key, value in (keeping | {"junit": junit}).items():
            if value is not None:
                raise InputError(f"--replay shows one vector and counts nothing; drop --{key}")
        replayed = replay_vector(replay, campaign, options, waves, force)
        if as_json:
            print_json(replayed)
        else:
            print(replay_text(replayed))
        return CheckError.exit_code if replayed["unexplained"] else 0
    if waves:
        raise InputError("a whole soak is too long for a waveform; add --replay INDEX to see one vector")

    from votebench.cli.measuring import conduct
    from votebench.soaking.api import soak

    return conduct(
        lambda progress: soak(campaign, force=force, progress=progress, **keeping, **options), as_json, junit
    )
