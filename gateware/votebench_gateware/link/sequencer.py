"""Exactly-once delivery: decides for each frame whether it is executed, and how it is answered."""

from amaranth import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ..protocol.messages import Command, Reply
from .tokens import TICKETS, TOKENS, Status, ends


class Sequencer(wiring.Component):
    """Follows the five rules of "Exactly once" in docs/protocol.md, in four clocks a frame.

    Ports
    -----
    i : In(TOKENS)
        Good frames.
    command : Out(8), request : Out(TOKENS)
        The type and the payload of a frame to execute.
    ticket : Out(TICKETS)
        The reply to send. Its `sequence` is also good while `request` is.
    """

    def __init__(self, window: int) -> None:
        self._window_bits = exact_log2(window)
        super().__init__({"i": In(TOKENS), "command": Out(8), "request": Out(TOKENS), "ticket": Out(TICKETS)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        greeted = Signal()
        latest = Signal(8)
        age = Signal(8)
        sequence, status = self.ticket.p.sequence, self.ticket.p.status
        m.d.comb += [age.eq(latest - sequence), self.request.payload.eq(self.i.payload)]

        with m.FSM():
            with m.State("Type"):
                m.d.comb += self.i.ready.eq(1)
                m.d.sync += self.command.eq(self.i.p.byte)
                with m.If(self.i.valid):
                    m.next = "Sequence"
            with m.State("Sequence"):
                m.d.comb += self.i.ready.eq(1)
                m.d.sync += sequence.eq(self.i.p.byte)
                with m.If(self.i.valid):
                    m.next = "Decide"
            with m.State("Decide"):
                m.d.sync += status.eq(Status.KEPT)
                m.next = "Skip"
                with m.If((self.command == Command.HELLO) | (greeted & age.all() & ~self._is_reply())):
                    m.d.sync += [greeted.eq(1), latest.eq(sequence)]
                    m.next = "Execute"
                with m.Elif(~greeted):
                    m.d.sync += status.eq(Status.NO_HELLO)
                with m.Elif(age[self._window_bits :].any()):
                    m.d.sync += status.eq(Status.GAP)
            with m.State("Execute"):
                m.d.comb += [self.request.valid.eq(self.i.valid), self.i.ready.eq(self.request.ready)]
                with m.If(ends(self.i)):
                    m.next = "Reply"
            with m.State("Skip"):
                m.d.comb += self.i.ready.eq(1)
                with m.If(ends(self.i)):
                    m.next = "Reply"
            with m.State("Reply"):
                m.d.comb += self.ticket.valid.eq(~self._is_reply())
                with m.If(self.ticket.ready):
                    m.next = "Type"
        return m

    def _is_reply(self) -> Value:
        return (self.command & Reply.DONE).any()
