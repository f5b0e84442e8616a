"""Keeps the last `window` replies, and sends the ones asked for."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, fifo, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ..protocol.messages import Reply, payload_limit
from .ram import block_ram, read
from .tokens import ANSWER, TICKET, TICKETS, TOKENS, Status


class Replies(wiring.Component):
    """The reply store and the send queue, which let execution run ahead of a slow line.

    Ports
    -----
    answer : In(ANSWER), done : In(1)
        Fills and closes the slot for the sequence number on `ticket`. Too long an answer becomes a refusal.
    ticket : In(TICKETS)
        Queues a reply, which starts on `o` four clocks later if nothing is ahead of it.
    o : Out(TOKENS)
        Type, sequence and payload, at a byte per clock.
    busy : Out(1)
        A reply is waiting or leaving.
    """

    def __init__(self, window: int, frame_bytes: int) -> None:
        self._window = window
        self._size = frame_bytes
        self._store = block_ram(8, window * frame_bytes)
        summary = data.StructLayout({"length": range(frame_bytes), "refused": 1})
        self._summaries = block_ram(summary, window)
        super().__init__(
            {"answer": In(ANSWER), "done": In(1), "ticket": In(TICKETS), "o": Out(TOKENS), "busy": Out(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.store = self._store
        m.submodules.summaries = self._summaries
        self._keep(m)
        self._send(m)
        return m

    def _slot(self, ticket: data.View) -> Value:
        return ticket.sequence[: exact_log2(self._window)]

    def _keep(self, m: Module) -> None:
        write, summary = self._store.write_port(), self._summaries.write_port()
        length = Signal(range(self._size))
        too_long = Signal()
        m.d.comb += [
            write.addr.eq(Cat(length, self._slot(self.ticket.p))),
            write.data.eq(self.answer.byte),
            write.en.eq(self.answer.valid),
            summary.addr.eq(self._slot(self.ticket.p)),
            summary.data.length.eq(length),
            summary.data.refused.eq(self.answer.refused | too_long),
            summary.en.eq(self.done),
        ]
        with m.If(self.done):
            m.d.sync += [length.eq(0), too_long.eq(0)]
        with m.Elif(self.answer.valid):
            m.d.sync += length.eq(length + 1)
            with m.If(length == payload_limit(self._size)):
                m.d.sync += too_long.eq(1)

    def _send(self, m: Module) -> None:
        # Twice the window: a host that has heard nothing sends all its frames again.
        m.submodules.queue = queue = fifo.SyncFIFOBuffered(width=TICKET.size, depth=2 * self._window + 1)
        ticket = TICKET(queue.r_data)
        position = Signal(range(self._size))
        m.d.comb += [
            queue.w_data.eq(self.ticket.payload),
            queue.w_en.eq(self.ticket.valid),
            self.ticket.ready.eq(queue.w_rdy),
            self.busy.eq(self.ticket.valid | queue.level.any()),
        ]
        byte = read(m, self._store, Cat(position, self._slot(ticket)), self.o.ready)
        summary = read(m, self._summaries, self._slot(ticket), ~self.o.valid)
        kept = ticket.status == Status.KEPT
        with m.FSM() as fsm:
            with m.State("Idle"):
                m.d.sync += [position.eq(0), self.o.p.end.eq(0)]
                with m.If(queue.r_rdy):
                    m.next = "Type"
            with m.State("Type"):
                m.d.comb += self.o.p.byte.eq(Reply.DONE | Mux(kept, summary.refused, ticket.status))
                with m.If(self.o.ready):
                    m.next = "Sequence"
            with m.State("Sequence"):
                m.d.comb += self.o.p.byte.eq(ticket.sequence)
                with m.If(self.o.ready):
                    empty = ~kept | summary.refused | (summary.length == position)
                    m.d.sync += [position.eq(position + 1), self.o.p.end.eq(empty)]
                    m.next = "Payload"
            with m.State("Payload"):
                m.d.comb += self.o.p.byte.eq(byte)
                with m.If(self.o.ready & self.o.p.end):
                    m.d.comb += queue.r_en.eq(1)
                    m.next = "Idle"
                with m.Elif(self.o.ready):
                    m.d.sync += [position.eq(position + 1), self.o.p.end.eq(summary.length == position)]
        m.d.comb += self.o.valid.eq(~fsm.ongoing("Idle"))
