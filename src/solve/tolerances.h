/* What counts as small for each unknown: reltol times the range that it has lately covered, so that a small
   signal on a large bias is resolved, plus the absolute tolerance. */
#ifndef WRSIM_SOLVE_TOLERANCES_H
#define WRSIM_SOLVE_TOLERANCES_H

#include "base/archive.h"
#include "base/real.h"
#include "numeric/vector_ops.h"
#include "settings/settings.h"
#include "system/system.h"
#include "threads/thread_pool.h"

typedef enum NormKind {
    NORM_LOCAL_ERROR, /* of a step: all but hidden states, and index-2 unknowns that no probe reads */
    NORM_NEWTON,      /* of an iteration: everything */
    NORM_NEWTON_CORE, /* of an iteration that rounding in the currents keeps from ending */
    NORMS
} NormKind;

/* Node voltages are each other's peers, and so are branch currents. */
typedef enum Unit { UNIT_VOLTS, UNIT_AMPERES, UNITS } Unit;

/* While a divisor or a declared state has not changed its sign, only its relative error counts. The one is
   near a pole when it is small, and the other, like a population or a concentration, may grow back from any
   depth. */
typedef struct OneSigned {
    int unknown;
    bool was_positive, was_negative;
} OneSigned;

typedef struct Tolerances {
    int size; /* of the unknowns that are solved for; the others have no bound */
    const Settings *settings;
    double span, time; /* of the run, and of the last values */
    double loosening;  /* of all tolerances, while rounding keeps them from being met */
    double relative;
    double slack; /* added to the multiple of their tolerance that unobserved unknowns have, in this step */
    double volts; /* a bound on the tolerance of a node voltage; infinite if one has index 2 */
    bool has_index_2_node;
    double outside[UNITS]; /* the largest swing of a source, or of an unknown in another block */
    double largest[UNITS]; /* range here */
    double *lows, *highs;  /* the range that each has lately covered */
    double *means;         /* of the magnitude, over that time */
    double *floors[NORMS];
    double *multiplier[NORMS];
    double *absolute[UNITS]; /* the multiples of vntol and of abstol */
    double *unobserved;      /* 1 or 0 */
    double *attenuation;     /* of its error on the way to a probe */
    double *slack_share;     /* of the slack that it gets */
    double *least_share;     /* of its largest peer that an unobserved unknown is measured by */
    double *is_in[UNITS];    /* 1 or 0; an unknown in neither has no peers */
    OneSigned *one_signed;
    int one_signed_count;
} Tolerances;

/* The settings must outlive them. */
void tolerances_init(Tolerances *tolerances, Arena *arena, const System *system, const Settings *settings);

/* Raises each of the swings to the largest that a source of the system has. */
void tolerances_note_sources(const System *system, double swings[UNITS]);

/* Forgets all but these values. */
void tolerances_begin(Tolerances *tolerances, const double *values, double time);
/* Lets each range fade toward its value, and widens it to hold the value. */
void tolerances_follow(Tolerances *tolerances, ThreadPool *pool, const double *values, double time);
void tolerances_archive(Tolerances *tolerances, Archive *archive);

/* What no probe reads may be measured by this share of the largest range among its peers. */
static const double PEER_SHARE = 0.3;

/* A brief spike counts for no more than this many times the mean magnitude, so what follows it is resolved.
 */
static const double SPIKE_FACTOR = 100;

/* The largest magnitude that it has lately had. */
static inline double tolerances_peak(const Tolerances *tolerances, int unknown) {
    return smaller(larger(-tolerances->lows[unknown], tolerances->highs[unknown]),
                   SPIKE_FACTOR * tolerances->means[unknown]) +
           tolerances->floors[NORM_NEWTON][unknown];
}

/* No slack goes beyond this. That of a companion must be far looser, or the two would err alike; and Newton's
 * method must still work with it. */
static inline double tolerances_loosest_reltol(const Tolerances *tolerances) {
    return 0.01 * tolerances->settings->step_scale * tolerances->settings->step_scale;
}

/* In a step that is not brief. */
static inline double tolerances_usual_slack(const Tolerances *tolerances) {
    return larger(tolerances->settings->unobserved_reltol / tolerances->settings->reltol - 1, 0);
}

static inline Tolerance tolerances_for(const Tolerances *tolerances, NormKind norm_kind) {
    return (Tolerance){tolerances->relative, tolerances->slack, tolerances->floors[norm_kind],
                       tolerances->slack_share};
}

#endif
