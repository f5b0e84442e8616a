/* The streams are the xoshiro128 engine of Blackman and Vigna, seeded by TinyJAMBU's key setup. */
#include "generator.h"

#include "bytes.h"
#include "vb_protocol.h"

#define MAX_LIMBS ((VB_SOAK_WIDTH + 31) / 32)

typedef struct {
    uint32_t s0, s1, s2, s3;
} stream;

static const vb_voter *voter;
static uint8_t limbs;
static uint8_t recipe[VB_SOAK_START_SIZE + VB_MAX_CHANNELS * VB_SOAK_THRESHOLD_BYTES];

static stream errors[VB_MAX_CHANNELS][MAX_LIMBS], failures[VB_MAX_CHANNELS], alarms, events;

static uint32_t rotate(uint32_t word, uint8_t bits)
{
    return word << bits | word >> (32 - bits);
}

static void step(stream *state)
{
    const uint32_t s0 = state->s0, s1 = state->s1, s2 = state->s2, s3 = state->s3;
    state->s0 = s0 ^ s1 ^ s3;
    state->s1 = s0 ^ s1 ^ s2;
    state->s2 = s0 ^ s2 ^ s1 << 9;
    state->s3 = rotate(s1 ^ s3, 11);
}

static void seed(stream *state, uint32_t index, uint8_t number)
{
    /* The block is epoch << 16 | index >> 16, so the key's upper half is the vector's number | stream. */
    _Static_assert(VB_SOAK_BLOCK_BITS == 16 && VB_SOAK_EPOCH_BITS == 32, "the key is laid out for these");
    const uint32_t key[4] = {
        vb_load(recipe + VB_SOAK_START_SEED, 4),
        vb_load(recipe + VB_SOAK_START_SEED + 4, 4),
        index | number,
        vb_load(recipe + VB_SOAK_START_EPOCH, 4),
    };
    uint32_t a = 0, b = 0, c = 0, d = 0;
    for (uint8_t turn = 0; turn < VB_SOAK_SEEDER_ROUNDS; turn++) {
        const uint32_t nonlinear = ~((c >> 6 | d << 26) & (c >> 21 | d << 11));
        const uint32_t feedback = a ^ (b >> 15 | c << 17) ^ nonlinear ^ (c >> 27 | d << 5) ^ key[turn & 3u];
        a = b, b = c, c = d, d = feedback;
    }
    const uint32_t words[4] = {a, b, c, d};
    state->s0 = state->s1 = state->s2 = state->s3 = 0;
    for (uint8_t i = 0; i < 4; i++) {
        step(state);
        state->s3 ^= words[i];
    }
}

void vb_generator_load(const vb_voter *configured, const uint8_t *start)
{
    voter = configured;
    limbs = (uint8_t)((voter->word_bytes + 3u) / 4u);
    for (uint8_t i = 0; i < VB_SOAK_START_SIZE + voter->config.channels * VB_SOAK_THRESHOLD_BYTES; i++)
        recipe[i] = start[i];
}

void vb_generator_seed(uint32_t index)
{
    for (uint8_t channel = 0; channel < voter->config.channels; channel++) {
        const uint8_t first = (uint8_t)(channel * VB_SOAK_STREAMS_PER_CHANNEL);
        for (uint8_t limb = 0; limb < limbs; limb++)
            seed(&errors[channel][limb], index, (uint8_t)(first + limb));
        seed(&failures[channel], index, (uint8_t)(first + VB_SOAK_FAILURE_PART));
    }
    seed(&alarms, index, VB_SOAK_ALARM_STREAM);
    seed(&events, index, VB_SOAK_EVENT_STREAM);
}

void vb_generator_step(void)
{
    for (uint8_t channel = 0; channel < voter->config.channels; channel++) {
        for (uint8_t limb = 0; limb < limbs; limb++)
            step(&errors[channel][limb]);
        step(&failures[channel]);
    }
    if (voter->config.kind == VB_DIAGNOSED)
        step(&alarms);
    step(&events);
}

/* Whether a stream's draw is below a threshold, whose fifth byte makes the event certain. */
static bool happens(const stream *state, const uint8_t *threshold)
{
    return threshold[4] || state->s0 + state->s3 < vb_load(threshold, 4);
}

/* Makes a word of `bits` bits, padded to the voter's size, from each limb's plain or scrambled output. */
static void draw_word(uint8_t *word, const stream *state, uint8_t bits, bool scrambled)
{
    uint32_t limb = 0;
    for (uint8_t i = 0; i < voter->word_bytes; i++, limb >>= 8) {
        if (i % 4 == 0) {
            limb = scrambled ? rotate(state->s0 + state->s3, 7) + state->s0 : state->s2;
            state++;
        }
        const uint8_t kept = bits < 8 ? bits : 8;
        word[i] = (uint8_t)(limb & ((1u << kept) - 1u));
        bits -= kept;
    }
}

/* Multiplies a word by the generator of `coded` over GF(2), in place and from the lowest bit up. */
static void encode(uint8_t *word)
{
    const uint32_t upper_terms = voter->config.generator >> 1 | UINT32_C(1) << (voter->config.check_bits - 1);
    uint32_t carry = 0;
    for (uint8_t i = 0; i < voter->word_bytes; i++) {
        const uint8_t data = word[i];
        for (uint8_t bit = 1; bit; bit = (uint8_t)(bit << 1)) {
            if (carry & 1u)
                word[i] ^= bit;
            carry = data & bit ? carry >> 1 ^ upper_terms : carry >> 1;
        }
    }
}

void vb_generator_make(vb_vector *vector)
{
    const vb_config *config = &voter->config;
    const bool coded = config->kind == VB_CODED;
    const uint8_t data_bits = (uint8_t)(config->width - (coded ? config->check_bits : 0));
    draw_word(vector->expected, errors[0], data_bits, false);
    if (coded)
        encode(vector->expected);

    vector->common = happens(&events, recipe + VB_SOAK_START_COMMON);
    vector->alarm = false;
    const bool all_fail = vector->common || happens(&events, recipe + VB_SOAK_START_SHOCK);
    const uint8_t *rate = recipe + VB_SOAK_START_SIZE;
    uint8_t *word = vector->channels;
    for (uint8_t channel = 0; channel < config->channels; channel++, rate += VB_SOAK_THRESHOLD_BYTES) {
        const bool failed = all_fail || happens(&failures[channel], rate);
        if (failed) {
            draw_word(word, errors[vector->common ? 0 : channel], config->width, true);
            vector->alarm = config->kind == VB_DIAGNOSED && happens(&alarms, recipe + VB_SOAK_START_ALARM);
        }
        for (uint8_t i = 0; i < voter->word_bytes; i++, word++)
            *word = failed ? *word ^ vector->expected[i] : vector->expected[i];
    }
}
