/* Search in rising times, from a guess: by doubling strides, and then by bisection (Bentley and Yao 1976). */
#ifndef WRSIM_BASE_SEARCH_H
#define WRSIM_BASE_SEARCH_H

#include "base/real.h"

#include <stddef.h>

/* Time k is values[k * stride] + shift, for k from `first` up to `end`. */
typedef struct SortedTimes {
    const double *values;
    ptrdiff_t stride;
    int first, end;
    double shift;
} SortedTimes;

static inline bool is_at_or_before(const SortedTimes *times, int k, double time) {
    return times->values[k * times->stride] + times->shift <= time;
}

/* The last that is at or before the time, or the first if there is none. */
static inline int search_from(const SortedTimes *times, int guess, double time) {
    int low = larger_int(smaller_int(guess, times->end - 1), times->first), high = low + 1;
    for (int reach = 1; low > times->first && !is_at_or_before(times, low, time); reach *= 2) {
        high = low;
        low = larger_int(low - reach, times->first);
    }
    for (int reach = 1; high < times->end && is_at_or_before(times, high, time); reach *= 2) {
        low = high;
        high = smaller_int(high + reach, times->end);
    }
    while (high - low > 1) {
        const int middle = low + (high - low) / 2;
        *(is_at_or_before(times, middle, time) ? &low : &high) = middle;
    }
    return low;
}

#endif
