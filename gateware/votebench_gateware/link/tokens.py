"""What the stages of the link pass to one another."""

from amaranth import Value
from amaranth.lib import data, enum, stream, wiring
from amaranth.lib.wiring import In, Out

from ..protocol.messages import Reply

BYTES = stream.Signature(8)

#: A message: one token for each byte, then one with `end` set whose byte means nothing.
TOKENS = stream.Signature(data.StructLayout({"byte": 8, "end": 1}))

#: `valid` appends `byte` to the answer, and is never stalled. `refused` counts when the request ends.
ANSWER = wiring.Signature({"byte": Out(8), "valid": Out(1), "refused": Out(1)})

#: The ports of whatever executes a command. It takes the end token only after its answer's last byte.
HANDLER = {"request": In(TOKENS), "answer": Out(ANSWER)}


class Status(enum.Enum, shape=2):  # type: ignore[call-arg]
    """Which reply a frame gets."""

    KEPT = 0
    """The one in the store: DONE or REFUSED."""
    GAP = Reply.GAP - Reply.DONE
    NO_HELLO = Reply.NO_HELLO - Reply.DONE


TICKET = data.StructLayout({"status": Status, "sequence": 8})
TICKETS = stream.Signature(TICKET)


def ends(tokens: stream.Interface) -> Value:
    """Whether a message's end token is taken in this clock."""
    return tokens.valid & tokens.ready & tokens.p.end
