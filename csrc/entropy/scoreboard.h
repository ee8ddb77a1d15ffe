/* What the predictors of 6.3.7 to 6.3.9 share: rivals guess each sample, and the guess of the one
 * with the best score so far counts. */
#include "entropy/flags.h"

#define MOST_RIVALS 128

typedef struct {
    uint32_t scores[MOST_RIVALS];
    unsigned leader;
    Runs correct;
} Scoreboard;

/* Only rivals that could draw level with the leader within the block need to be followed sample
 * by sample, and mostly there are none. */
FR_INLINE void score_block(Scoreboard *board, const uint64_t *hits, unsigned rivals) {
    unsigned close[MOST_RIVALS], count = 0, leader = board->leader;
    uint32_t scores[MOST_RIVALS], best = board->scores[leader];
    uint64_t correct = hits[leader];
    for (unsigned r = 0; r < rivals; r++) {
        uint32_t score = board->scores[r];
        board->scores[r] += (uint32_t)__builtin_popcountll(hits[r]);
        if (score + 64 >= best && score + __builtin_popcountll(hits[r] & ~correct) >= best)
            close[count] = r, scores[count++] = score;
    }
    if (count > 1) {
        correct = 0;
        for (unsigned i = 0; i < 64; i++) {
            correct |= hits[leader] & (uint64_t)1 << i;
            for (unsigned c = 0; c < count; c++) {
                uint32_t hit = hits[close[c]] >> i & 1;
                scores[c] += hit;
                leader = (scores[c] & -hit) >= FR_MAX(best, 1) ? close[c] : leader;
                best = FR_MAX(best, scores[c]);
            }
        }
        board->leader = leader;
    }
    add_flags(&board->correct, correct);
}

FR_INLINE void write_tally(const Scoreboard *board, int64_t *tally) {
    tally[0] = board->correct.count;
    tally[1] = board->correct.longest;
    tally[2] = board->leader;
}
