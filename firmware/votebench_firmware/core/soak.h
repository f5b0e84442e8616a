/* The soak: makes vectors, votes and counts in the background, one vector for each step. */
#ifndef VB_SOAK_H
#define VB_SOAK_H

#include "commands.h"
#include "voter.h"

/* These two answer as vb_execute does. The soak borrows `voter` until vb_soak_stop. */
int16_t vb_soak_start(vb_voter *voter, const vb_frame *request);
int16_t vb_soak_poll(const vb_frame *request, uint8_t *answer);

void vb_soak_stop(void);
bool vb_soak_running(void);
void vb_soak_step(void);

#endif
