/* The functions that numpy calls for each number. They use no vectors, but gain from each back
 * end's scalar instructions. */
#include "simd/kernel.h"

#include "api/feed.h"
#include "generators/bitgen.h"

#define UNLIKELY(condition) __builtin_expect(condition, 0)

FR_INLINE bool next_output(fr_feed *feed, uint64_t *output) {
    uint64_t next = feed->next;
    if (next >= feed->end) {
        if (!feed->failed)
            feed->refill();
        next = feed->next;
        if (next >= feed->end) {
            feed->failed = 1;
            return false;
        }
    }
    *output = fr_word_at(feed->block, next, (unsigned)feed->size);
    feed->next = next + 1;
    return true;
}

FR_INLINE uint64_t divide(uint64_t value, const fr_packing *plan) {
    uint64_t quotient = (uint64_t)((fr_u128)value * plan->reciprocal >> 64);
    return quotient + (value - quotient * plan->divisor >= plan->divisor);
}

static __attribute__((noinline)) uint64_t pack(fr_feed *feed, const fr_packing *plan,
                                               unsigned total) {
    uint64_t word = 0, value, output;
    for (uint64_t piece = 0; piece < plan->pieces; piece++) {
        do {
            value = 0;
            for (uint64_t digit = 0; digit < plan->group; digit++) {
                if (!next_output(feed, &output))
                    return fr_mix64(feed->escape += 0x9E3779B97F4A7C15u) >> (64 - total);
                value = value * feed->range + output;
            }
        } while (value > plan->highest);
        unsigned dropped = piece >= plan->full;
        word = word << (plan->bits - dropped) % 64 | divide(value, plan) >> dropped;
    }
    return word;
}

/* The same for a plan known when compiling, if the block holds enough and nothing is rejected.
 * Without `divides`, the range is a power of two; `width` is its exponent, or 0 if not known. */
FR_INLINE uint64_t pack_quickly(fr_feed *feed, const fr_packing *plan, unsigned total,
                                unsigned pieces, unsigned group, unsigned size, unsigned width,
                                bool divides) {
    uint64_t next = feed->next, word = 0;
    if (UNLIKELY(next + pieces * group > feed->end))
        return pack(feed, plan, total);
    const char *outputs = (const char *)feed->block + next * size;
    unsigned bits = (total + pieces - 1) / pieces;
    for (unsigned piece = 0; piece < pieces; piece++) {
        uint64_t value = 0;
        for (unsigned digit = 0; digit < group; digit++)
            value = value * feed->range + fr_word_at(outputs, piece * group + digit, size);
        if (UNLIKELY(divides && value > plan->highest))
            return pack(feed, plan, total);
        unsigned kept = (total + pieces - 1 - piece) / pieces;
        if (!divides)
            value >>= ((width ? width : feed->width) - kept) % 64;
        else if (group * size ==
                 4) /* on 32 bits, adding 1 makes up for the reciprocal's rounding */
            value = (uint64_t)((fr_u128)(value + 1) * plan->reciprocal >> 64) >> (bits - kept);
        else
            value = divide(value, plan) >> (bits - kept);
        word = word << kept % 64 | value;
    }
    feed->next = next + pieces * group;
    return word;
}

#define DEFINE_DRAWS(name, packer, ...)                                                            \
    static uint64_t name##_uint64(void *feed) {                                                    \
        return packer(feed, &((fr_feed *)feed)->to_uint64, 64, ##__VA_ARGS__);                     \
    }                                                                                              \
    static uint32_t name##_uint32(void *feed) {                                                    \
        return (uint32_t)packer(feed, &((fr_feed *)feed)->to_uint32, 32, ##__VA_ARGS__);           \
    }                                                                                              \
    static double name##_double(void *feed) {                                                      \
        return (int64_t)packer(feed, &((fr_feed *)feed)->to_double, 53, ##__VA_ARGS__) * 0x1p-53;  \
    }                                                                                              \
    static const bitgen name = {NULL, name##_uint64, name##_uint32, name##_double, NULL};

DEFINE_DRAWS(any, pack)
DEFINE_DRAWS(one_of_32, pack_quickly, 1, 1, 4, 32, false)
DEFINE_DRAWS(two_of_32, pack_quickly, 2, 1, 4, 32, false)
DEFINE_DRAWS(one_of_64, pack_quickly, 1, 1, 8, 64, false)
DEFINE_DRAWS(two_narrow, pack_quickly, 2, 1, 4, 0, false)
DEFINE_DRAWS(three_narrow, pack_quickly, 3, 1, 4, 0, false)
DEFINE_DRAWS(one_wide, pack_quickly, 1, 1, 8, 0, false)
DEFINE_DRAWS(two_wide, pack_quickly, 2, 1, 8, 0, false)
DEFINE_DRAWS(two_narrow_divided, pack_quickly, 2, 1, 4, 0, true)
DEFINE_DRAWS(three_narrow_divided, pack_quickly, 3, 1, 4, 0, true)
DEFINE_DRAWS(one_wide_divided, pack_quickly, 1, 1, 8, 0, true)
DEFINE_DRAWS(two_wide_divided, pack_quickly, 2, 1, 8, 0, true)
DEFINE_DRAWS(one_pair_divided, pack_quickly, 1, 2, 4, 0, true)

static const bitgen *fastest_for(const fr_feed *feed, const fr_packing *plan) {
    static const bitgen *const draws[2][2][3] = {
        {{&any, &two_narrow, &three_narrow}, {&one_wide, &two_wide, &any}},
        {{&any, &two_narrow_divided, &three_narrow_divided},
         {&one_wide_divided, &two_wide_divided, &any}},
    };
    bool divides = feed->range & (feed->range - 1), wide = feed->size == 8;
    if (feed->range == 0)
        return &one_of_64;
    if (feed->range == (uint64_t)1 << 32)
        return plan->pieces == 1 ? &one_of_32 : &two_of_32;
    if (plan->group == 2 && plan->pieces == 1 && divides && !wide)
        return &one_pair_divided;
    return plan->group > 1 || plan->pieces > 3 ? &any : draws[divides][wide][plan->pieces - 1];
}

static uint64_t next_raw(void *feed) {
    uint64_t output;
    return next_output(feed, &output) ? output : any_uint64(feed);
}

FR_KERNEL(fr_feed_bind, (void *target, fr_feed *feed), (target, feed)) {
    *(bitgen *)target = (bitgen){feed, fastest_for(feed, &feed->to_uint64)->next_uint64,
                                 fastest_for(feed, &feed->to_uint32)->next_uint32,
                                 fastest_for(feed, &feed->to_double)->next_double, next_raw};
}
