/* The main loop's work: executes each request exactly once, by the five rules of docs/protocol.md. */
#include "bench.h"

#include <stddef.h>

#include "commands.h"
#include "frames.h"
#include "soak.h"

static struct {
    int16_t size; /* or VB_REFUSE */
    uint8_t payload[VB_PAYLOAD_BYTES];
} replies[VB_WINDOW];

static uint8_t next; /* the sequence number that is due */
static uint8_t kept; /* replies since the last HELLO, up to VB_WINDOW; 0 only before the first */

static vb_frame bare_reply(uint8_t type, uint8_t sequence)
{
    return (vb_frame){type, sequence, NULL, 0};
}

static vb_frame kept_reply(uint8_t sequence)
{
    const uint8_t slot = sequence % VB_WINDOW;
    if (replies[slot].size == VB_REFUSE)
        return bare_reply(VB_REPLY_REFUSED, sequence);
    return (vb_frame){VB_REPLY_DONE, sequence, replies[slot].payload, (uint16_t)replies[slot].size};
}

static vb_frame answer(const vb_frame *request)
{
    const uint8_t sequence = request->sequence;
    if (request->type == VB_COMMAND_HELLO) {
        next = sequence;
        kept = 0;
    } else if (kept == 0) {
        return bare_reply(VB_REPLY_NO_HELLO, sequence);
    }
    if (sequence == next) {
        replies[sequence % VB_WINDOW].size = vb_execute(request, replies[sequence % VB_WINDOW].payload);
        next++;
        if (kept < VB_WINDOW)
            kept++;
    }
    return (uint8_t)(next - sequence) <= kept ? kept_reply(sequence) : bare_reply(VB_REPLY_GAP, sequence);
}

static void serve_frame(void)
{
    vb_frame request;
    if (!vb_frame_open(&request) || request.type >= VB_REPLY_DONE) {
        vb_frame_release();
        return;
    }
    const vb_frame reply = answer(&request);
    /* The reply lets the host send another frame, so its buffer must be free by then. */
    vb_frame_release();
    vb_frame_send(&reply);
}

void vb_work(void)
{
    if (vb_frame_waiting())
        serve_frame();
    else if (vb_soak_running())
        vb_soak_step();
}

bool vb_has_work(void)
{
    return vb_frame_waiting() || vb_soak_running();
}
