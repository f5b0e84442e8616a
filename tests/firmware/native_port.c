/* A port for the build machine: the UART is standard input and output. Its argument says when the receive
 * "interrupt" comes:
 *
 *     idle   only while no frame waits, so none is ever dropped for want of room
 *     busy   also in the middle of every reply, as on a board
 *     first  for the whole input before any work, like an infinitely fast line
 */
#define _POSIX_C_SOURCE 200809L
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "bench.h"
#include "frames.h"

static uint8_t input[4096];
static ssize_t taken, available;
static bool during_replies;

static void interrupt(void)
{
    if (taken < available)
        vb_receive(input[taken++]);
}

void vb_port_send(uint8_t byte)
{
    putchar(byte);
    if (during_replies)
        interrupt();
}

static void answer_frames(void)
{
    while (vb_frame_waiting())
        vb_work();
    fflush(stdout);
}

static bool read_input(void)
{
    struct pollfd line = {.fd = STDIN_FILENO, .events = POLLIN};
    do {
        for (int steps = 0; steps < 100 && !vb_frame_waiting(); steps++)
            vb_work();
    } while (vb_has_work() && !vb_frame_waiting() && poll(&line, 1, 0) == 0);
    taken = 0;
    available = read(STDIN_FILENO, input, sizeof input);
    return available > 0;
}

int main(int count, char **arguments)
{
    if (count != 2)
        return 2;
    const bool work_last = strcmp(arguments[1], "first") == 0;
    during_replies = strcmp(arguments[1], "busy") == 0;
    while (read_input()) {
        while (taken < available) {
            interrupt();
            if (!work_last)
                answer_frames();
        }
    }
    answer_frames();
    return 0;
}
