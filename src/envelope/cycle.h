/* One cycle of the clock that was integrated: its charges at both ends, and what the output reads of it. */
#ifndef WRSIM_ENVELOPE_CYCLE_H
#define WRSIM_ENVELOPE_CYCLE_H

#include "envelope/clock.h"
#include "step/stored_waveform.h"

/* The most that one polynomial in the cycle's number goes through. */
enum { MAX_CYCLES = 5 };

typedef struct Cycle {
    long number;
    double *start, *end; /* charges */
    double *peaks;       /* see clearance.h */
    Waveform wave;       /* of the sink's variables */
    Waveform states;     /* of all unknowns and modes; it does not move with the cycle */
    RealVec knots;       /* the times of its ends, of the clock's corners and of its events */
    uint64_t sequence;   /* a hash of the modes from knot to knot */
    bool has_states;     /* to its end */
    bool is_closed;      /* it ends in the modes that it began in */
    long events;
} Cycle;

/* The newest first. */
typedef struct Cycles {
    Cycle *const *of;
    int count;
} Cycles;

void cycle_init(Cycle *cycle, Arena *arena, const System *system, int columns);
void cycle_free(Cycle *cycle);

static inline double cycle_from(const Cycle *cycle) {
    return cycle->knots.items[0];
}
static inline double cycle_to(const Cycle *cycle) {
    return VEC_LAST(cycle->knots);
}
/* Moves it in time, so that it begins then. */
void cycle_move(Cycle *cycle, double from);

/* The weights of the cycles in the value, at a number, of the polynomial through them. */
void cycles_weights(Cycles cycles, double number, double *weights);
/* The polynomial through their lengths. */
double cycles_period(Cycles cycles, double number);
/* When a cycle begins that comes after `last`. */
double cycles_time(Cycles cycles, const Clock *clock, const Cycle *last, long number);

#endif
