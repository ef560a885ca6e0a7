/* A formula that a measure or .four reads within the steps. The solver follows only its signals, so a step
   may hold any number of the formula's own features. It is cut at those, and integrated adaptively. */
#ifndef WRSIM_OUTPUT_MEASURAND_H
#define WRSIM_OUTPUT_MEASURAND_H

#include "numeric/subdivision.h"
#include "output/recorder.h"

/* Part of a step. */
typedef struct Interval {
    const Segment *segment;
    double from, to;
} Interval;

typedef enum MeasurandUse {
    FOR_VALUES,
    FOR_CROSSINGS, /* of zero */
    FOR_INTEGRAL,
    FOR_INTEGRAL_OF_SQUARE,
} MeasurandUse;

/* What has been learnt in one run. */
typedef struct Findings {
    double undefined_at; /* where it first had no value; NaN if nowhere */
    bool has_value;      /* somewhere */
    bool has_too_many_features;
    double area, unresolved; /* the integral of its magnitude, and the error that bisection has left */
    double impulses;         /* the magnitudes of their areas */
} Findings;

typedef struct Measurand {
    const Circuit *circuit;
    Sampler sampler;
    MeasurandUse use;
    bool is_linear; /* so an impulse has a definite integral */
    bool is_plain;  /* a few samples of a whole step resolve it */
    int feature_count;
    Sampler arguments; /* of its features */
    const CutLevels *levels;
    Proxy *proxies;
    Findings findings;
} Measurand;

Measurand measurand_create(Recorder *recorder, Expr formula, MeasurandUse use);
void measurand_rewind(Measurand *measurand);

/* Notes whether it has a value. */
static inline double measurand_read(Measurand *measurand, const Segment *segment, double time) {
    const double value = sampler_read(&measurand->sampler, segment, time)[0];
    if (!isnan(value))
        measurand->findings.has_value = true;
    else if (isnan(measurand->findings.undefined_at))
        measurand->findings.undefined_at = time;
    return value;
}

/* These two are embedded as the first member of a struct that holds their data. */
typedef struct Scan Scan;
struct Scan {
    void (*take)(Scan *self, Interval piece);
};

typedef struct Summation Summation;
struct Summation {
    /* The terms are values times weights. */
    void (*add)(Summation *self, const double times[GAUSS_POINTS], const double terms[GAUSS_POINTS]);
};

/* Hands over the pieces on which it is smooth, in order. Each stops just short of a cut, so its ends show the
   limits from within. */
void measurand_scan(Measurand *measurand, Interval interval, Scan *scan);
/* Where it has no value, it counts as zero. An impulse counts only if it is linear. */
void measurand_integrate(Measurand *measurand, Interval interval, Summation *summation);

/* Warns of what makes a result doubtful. The subject is, say, "the measure x". True if it has. */
bool measurand_warn(const Measurand *measurand, const Controlled *run, const char *subject, Place place,
                    Diagnostics *diagnostics);

#endif
