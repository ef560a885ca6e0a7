/* The search from a guess, against a plain walk. */
#include "harness.h"

#include "base/search.h"

START_TEST(any_guess_finds_the_last_time_that_is_not_later) {
    enum { COUNT = 300 };
    Random generator = {3};
    double pairs[2 * COUNT] = {0};
    for (ptrdiff_t k = 1; k < COUNT; k++)
        pairs[2 * k] = pairs[2 * k - 2] + random_below(&generator, 3);
    for (int trial = 0; trial < 3000; trial++) {
        const int first = random_below(&generator, COUNT),
                  end = first + 1 + random_below(&generator, COUNT - first);
        const double time = random_below(&generator, 2 * COUNT + 40) / 2.0;
        ptrdiff_t last = first;
        while (last + 1 < end && pairs[2 * last + 2] + 5 <= time)
            last++;
        const SortedTimes times = {pairs, 2, first, end, 5};
        ck_assert_int_eq(search_from(&times, random_below(&generator, COUNT + 20) - 10, time), last);
    }
}
END_TEST

SUITE(search, any_guess_finds_the_last_time_that_is_not_later)
