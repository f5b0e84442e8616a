"""`votebench boards`."""

from votebench_boards import all_boards

from .output import Json, print_json, print_table


def command(json: Json = False) -> None:
    """List the supported boards, each with its default image."""
    boards = [
        {
            "name": board.name,
            "kind": board.kind,
            "chip": board.chip,
            "clock_mhz": board.clock_hz / 1e6,
            "baud": board.baud,
            "programmer": board.programmer.name if board.programmer else None,
            "memories": list(board.programmer.memories) if board.programmer else [],
            "usb": [f"{usb.vendor:04x}:{usb.product:04x}" for usb in board.usb],
            "image": board.holds,
        }
        for board in all_boards()
    ]
    if json:
        print_json({"boards": boards})
        return
    rows = [(b["name"], b["chip"], f"{b['clock_mhz']:g}", b["baud"], b["image"]) for b in boards]
    print_table(("board", "chip", "MHz", "baud", "default image"), rows, "llrrl")
