from pathlib import Path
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
from votebench.cli.output import Json


@campaign_options(Campaign)
def command(
    campaign: CampaignFile = None,
    trace: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write each vector and its answer.")
    ] = None,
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
    """Stream faulty vectors through a voter, check every answer, and count the outcomes.

    With no options: 100,000 vectors through 2oo3 on the emulated board.
    """
    from votebench.cli.measuring import conduct
    from votebench.running import run

    options |= {"trace": trace, "waves": waves, "jobs": jobs, "scheduler": scheduler}
    return conduct(
        lambda progress: run(campaign, out=out, resume=resume, force=force, progress=progress, **options),
        as_json,
        junit,
    )
