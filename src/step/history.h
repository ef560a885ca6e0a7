/* The last few accepted points since the last breakpoint. */
#ifndef WRSIM_STEP_HISTORY_H
#define WRSIM_STEP_HISTORY_H

#include "memory/memory.h"

typedef struct Point {
    double time;
    double step; /* that led here; equal steps are equal numbers, which differences of times are not */
    double *x;   /* unknowns and modes */
    double *q;
    double *rate; /* dq/dt */
} Point;

/* Point 0 is the newest. Point -1 is the one being tried, and takes the place of the oldest. */
enum { TRIAL = -1, MAX_POINTS = MAX_NODES - 1 };

typedef struct History {
    Point ring[MAX_NODES];
    int head, count;
    int steady; /* how many of the newest steps are equal */
    int size, kept;
} History;

static inline Point *history_point(History *history, int age) {
    return &history->ring[(history->head + age) & (MAX_NODES - 1)];
}

static inline void history_push(History *history) {
    history->steady =
        history_point(history, TRIAL)->step == history_point(history, 0)->step && history->count > 1
            ? history->steady + (history->steady < MAX_NODES)
            : 1;
    history->head = (history->head + TRIAL) & (MAX_NODES - 1);
    history->count += history->count < MAX_POINTS;
}

static inline void history_pop(History *history) {
    history->head = (history->head + 1) & (MAX_NODES - 1);
    history->count--;
    history->steady = 0;
}

/* Forgets all but the newest point. */
static inline void history_restart(History *history) {
    history->count = 1;
    history->steady = 0;
}

void history_init(History *history, Arena *arena, int size, int kept);
void history_archive(History *history, Archive *archive);
/* The times of `count` points from `first` back, less that of `first`. */
void history_ages(History *history, int first, int count, double *ages);
Polynomial history_polynomial(History *history, int first, int count);
/* The same with ages for times, which resolves steps too short to show in the time. */
Polynomial history_aged_polynomial(History *history, int first, int count);
/* Starts afresh from a point within the newest step, at that age on its aged polynomial. */
void history_cut(History *history, const Polynomial *polynomial, double age);

#endif
