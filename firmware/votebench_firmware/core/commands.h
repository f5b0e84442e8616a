/* What the requests do. */
#ifndef VB_COMMANDS_H
#define VB_COMMANDS_H

#include "frames.h"

#define VB_REFUSE (-1)

/* Writes up to VB_PAYLOAD_BYTES to `answer` and returns how many, or VB_REFUSE. */
int16_t vb_execute(const vb_frame *request, uint8_t *answer);

#endif
