/* The functions that numpy calls for each number. They use no vectors, but gain from each back
 * end's scalar instructions. */
#include "simd/kernel.h"

#include "api/feed.h"
#include "generators/bitgen.h"

#define UNLIKELY(condition) __builtin_expect(condition, 0)
#define OUT_OF_LINE static __attribute__((noinline))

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

/* Below 2^32, adding 1 makes up for the reciprocal's rounding. */
FR_INLINE uint64_t divide_narrow(uint64_t value, const fr_packing *plan) {
    return (uint64_t)((fr_u128)(value + 1) * plan->reciprocal >> 64);
}

static uint64_t pack(fr_feed *feed, const fr_packing *plan, unsigned total) {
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

OUT_OF_LINE uint64_t any_uint64(void *feed) {
    return pack(feed, &((fr_feed *)feed)->to_uint64, 64);
}

OUT_OF_LINE uint32_t any_uint32(void *feed) {
    return (uint32_t)pack(feed, &((fr_feed *)feed)->to_uint32, 32);
}

OUT_OF_LINE double any_double(void *feed) {
    return (int64_t)pack(feed, &((fr_feed *)feed)->to_double, 53) * 0x1p-53;
}

static const bitgen any = {NULL, any_uint64, any_uint32, any_double, NULL};

/* As `pack`, for a plan known when compiling. It fails if the block holds too little or a piece is
 * rejected. Without `divides`, the range is a power of two; `width` is its exponent, if known. */
FR_INLINE bool pack_quickly(fr_feed *feed, const fr_packing *plan, uint64_t *word, unsigned total,
                            unsigned pieces, unsigned group, unsigned size, unsigned width,
                            bool divides) {
    uint64_t next = feed->next;
    if (UNLIKELY(next + pieces * group > feed->end))
        return false;
    const char *outputs = (const char *)feed->block + next * size;
    unsigned bits = (total + pieces - 1) / pieces;
    for (unsigned piece = 0; piece < pieces; piece++) {
        uint64_t value = 0;
        for (unsigned digit = 0; digit < group; digit++)
            value = value * feed->range + fr_word_at(outputs, piece * group + digit, size);
        if (UNLIKELY(divides && value > plan->highest))
            return false;
        unsigned kept = (total + pieces - 1 - piece) / pieces;
        if (divides)
            value = (group * size == 4 ? divide_narrow(value, plan) : divide(value, plan)) >>
                    (bits - kept);
        else
            value >>= ((width ? width : feed->width) - kept) % 64;
        *word = *word << kept % 64 | value;
    }
    feed->next = next + pieces * group;
    return true;
}

/* The slow way is a tail call, so that the quick one needs no stack frame. */
#define DEFINE_DRAW(type, name, kind, total, result, ...)                                          \
    static __attribute__((aligned(64))) type name##_##kind(void *feed) {                           \
        uint64_t word = 0;                                                                         \
        if (!pack_quickly(feed, &((fr_feed *)feed)->to_##kind, &word, total, __VA_ARGS__))         \
            return any_##kind(feed);                                                               \
        return result;                                                                             \
    }
#define DEFINE_DRAWS(name, ...)                                                                    \
    DEFINE_DRAW(uint64_t, name, uint64, 64, word, __VA_ARGS__)                                     \
    DEFINE_DRAW(uint32_t, name, uint32, 32, (uint32_t)word, __VA_ARGS__)                           \
    DEFINE_DRAW(double, name, double, 53, (int64_t)word * 0x1p-53, __VA_ARGS__)                    \
    static const bitgen name = {NULL, name##_uint64, name##_uint32, name##_double, NULL};

DEFINE_DRAWS(one_of_32, 1, 1, 4, 32, false)
DEFINE_DRAWS(two_of_32, 2, 1, 4, 32, false)
DEFINE_DRAWS(one_of_64, 1, 1, 8, 64, false)
DEFINE_DRAWS(two_narrow, 2, 1, 4, 0, false)
DEFINE_DRAWS(three_narrow, 3, 1, 4, 0, false)
DEFINE_DRAWS(one_wide, 1, 1, 8, 0, false)
DEFINE_DRAWS(two_wide, 2, 1, 8, 0, false)
DEFINE_DRAWS(two_narrow_divided, 2, 1, 4, 0, true)
DEFINE_DRAWS(three_narrow_divided, 3, 1, 4, 0, true)
DEFINE_DRAWS(one_wide_divided, 1, 1, 8, 0, true)
DEFINE_DRAWS(two_wide_divided, 2, 1, 8, 0, true)
DEFINE_DRAWS(one_pair_divided, 1, 2, 4, 0, true)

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
