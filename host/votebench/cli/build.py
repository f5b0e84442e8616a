"""`votebench build`."""

from votebench_boards import build

from . import images
from .output import Json, check_output, print_json


def command(
    board: images.BoardName = None,
    arch: images.Arch = None,
    width: images.Width = None,
    check_bits: images.CheckBits = None,
    soak_lanes: images.SoakLanes = None,
    baud: images.Baud = None,
    dut: images.DutFile = None,
    top: images.Top = None,
    output: images.Output = None,
    force: images.Force = False,
    json: Json = False,
) -> None:
    """Build a bitstream or firmware image, and report its area and timing. Builds are cached."""
    chosen = images.chosen_board(board)
    check_output(output, force)
    options = images.build_options(chosen, arch, width, check_bits, soak_lanes, baud, dut, top)
    result = images.keep(build(chosen, options), output)
    if json:
        print_json(images.as_json(result))
        return
    images.show(result)
    print(f"Image: {result.bitstream}")
