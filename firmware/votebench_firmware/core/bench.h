/* The bench as a port sees it. A port sets up a UART, passes each received byte to vb_receive from its
 * interrupt, provides vb_port_send, and loops:
 *
 *     for (;;) {
 *         vb_work();
 *         with interrupts masked: if (!vb_has_work()) sleep until the next one;
 *     }
 */
#ifndef VB_BENCH_H
#define VB_BENCH_H

#include <stdbool.h>
#include <stdint.h>

#include "vb_image.h"

/* Takes one byte from the line in a few instructions. It may interrupt every other function here. */
void vb_receive(uint8_t byte);

/* Answers one waiting frame or, if there is none, takes a running soak one step on. */
void vb_work(void);

bool vb_has_work(void);

/* The port's part: puts one byte on the line, waiting for room with interrupts enabled. */
void vb_port_send(uint8_t byte);

#endif
