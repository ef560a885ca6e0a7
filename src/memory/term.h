/* A memory term, whose output depends on the history of its input: output = weight * input + known. The
   history gives `known`; `weight` is the coefficient of the present input, and for a delay is zero unless the
   step reaches into it. */
#ifndef WRSIM_MEMORY_TERM_H
#define WRSIM_MEMORY_TERM_H

#include "graph/tape.h"

#include "base/complex_number.h"

typedef enum MemoryKind {
    MEMORY_DELAY,
    MEMORY_SUM,      /* a running sum by the trapezoid rule */
    MEMORY_VOLTERRA, /* an integral whose integrand changes with the present time */
    MEMORY_RESPONSE, /* known only by its frequency response, in a model that is not stepped through time */
    MEMORY_CONVOLUTION, /* only until model_realize_convolutions has replaced it */
} MemoryKind;

/* A transfer function of s. Embedded as the first member of a struct that holds its data. */
typedef struct Response Response;
struct Response {
    double complex (*at)(const Response *self, double complex s);
};

/* The integrand of a Volterra term reads these, and then each input after the first, at time s. */
enum { INTEGRAND_NOW, INTEGRAND_THEN, INTEGRAND_FIRST_VALUE };

/* The numbers are variables in a model, and slots in a system. */
typedef struct MemoryTerm {
    MemoryKind kind;
    int output, weight, known;
    const int *inputs; /* the first is the delayed value, or the integrand at s = t */
    int input_count;
    double delay;
    bool starts_empty; /* a line holds nothing at the start, unless an operating point charged it */
    Tape integrand;
    Tape features; /* their arguments, of the same inputs; see features.h */
    const struct CutLevels *levels;
    const Response *response;
    const struct PendingConvolution *convolution;
} MemoryTerm;

/* Before time zero a delayed value has always been what it is, and nothing has been integrated. */
static inline double memory_weight_at_dc(const MemoryTerm *term) {
    return term->response ? creal(term->response->at(term->response, 0)) : term->kind == MEMORY_DELAY;
}

/* Of a delay or a response. */
static inline double complex memory_response(const MemoryTerm *term, double complex s) {
    return term->response ? term->response->at(term->response, s) : cexp(-s * term->delay);
}

#endif
