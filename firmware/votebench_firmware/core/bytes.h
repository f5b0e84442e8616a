/* Little-endian fields, read and written a byte at a time so that alignment never matters. */
#ifndef VB_BYTES_H
#define VB_BYTES_H

#include <stdint.h>

/* Reads `size` bytes, at most four. */
static inline uint32_t vb_load(const uint8_t *from, uint8_t size)
{
    uint32_t value = 0;
    while (size--)
        value = value << 8 | from[size];
    return value;
}

static inline void vb_store(uint8_t *to, uint32_t value, uint8_t size)
{
    for (; size--; value >>= 8)
        *to++ = (uint8_t)value;
}

#endif
