/* Fair bits from a range that is no power of two (Elias, 1972).
 *
 * The range splits into blocks whose sizes are its binary digits: a die's six values into four
 * and two. A value gives its place within its block. Values are not mixed with one another,
 * because mixing would hide their flaws.
 */
#include "common.h"

#include "api/sources.h"

/* The last value of an odd range gives no bit, so a source stuck on it would give none for ever.
 * A rejection adds 1 to a debt and any other value pays off 4. Past this debt a rejection gives a
 * 1, which the tests then see. A sound source gets there with a chance below 10^-90. */
enum { DEBT_LIMIT = 200, PAYMENT = 4 };

/* The eight bits of a byte, one to a byte, the top one first. */
FR_INLINE uint64_t spread(uint64_t byte) {
    return byte * 0x8040201008040201u >> 7 & 0x0101010101010101u;
}

FR_INLINE size_t convert(const void *values, size_t count, uint64_t range, uint64_t *rejections,
                         uint8_t *bits, unsigned size) {
    size_t written = 0;
    uint64_t debt = *rejections;
    for (size_t i = 0; i < count; i++) {
        uint64_t value = fr_word_at(values, i, size);
        unsigned length = 63 - (unsigned)__builtin_clzll((value ^ range) | 1);
        debt = length ? debt - FR_MIN(debt, PAYMENT) : debt + 1;
        if (debt > DEBT_LIMIT) {
            debt = DEBT_LIMIT;
            bits[written++] = 1;
        }
        uint64_t place = value << 1 << (63 - length);
        unsigned done = 0;
        do {
            uint64_t eight = spread(place << done >> 56);
            memcpy(bits + written + done, &eight, 8);
            done += 8;
        } while (done < length);
        written += length;
    }
    *rejections = debt;
    return written;
}

size_t fr_unbiased_bits(const void *values, unsigned size, size_t count, uint64_t range,
                        uint64_t *rejections, uint8_t *bits) {
    return FR_BY_SIZE(size, convert, values, count, range, rejections, bits);
}
