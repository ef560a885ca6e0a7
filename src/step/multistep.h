/* The trapezoid rule and the backward differentiation formulas, with true variable-step coefficients. The
   error of a step is a multiple of its difference from a polynomial prediction (Milne's device). */
#ifndef WRSIM_STEP_MULTISTEP_H
#define WRSIM_STEP_MULTISTEP_H

#include "step/dae.h"

typedef enum RuleKind { RULE_BDF, RULE_TRAP } RuleKind;

typedef struct Rule {
    RuleKind kind;
    int order; /* of the prediction, which for BDF is that of the rule */
} Rule;

/* dq/dt at the new point is alpha (q - q0) + sum past[j] (q[j + 1] - q0), less the old rate for the trapezoid
   rule. */
typedef struct Weights {
    Rule rule;
    double step;
    int predictors;
    bool steady; /* made for equal steps, and so good for the next one too */
    double alpha;
    double past[MAX_NODES], prediction[MAX_NODES];
    double error_factor; /* from the predictor difference to the error of the step */
} Weights;

typedef struct Multistep {
    Dae *dae;
    Weights weights; /* of the last step tried */
    double *prediction, *bias, *predictor_difference;
    const double *correction; /* if not NULL, Newton's method starts this far from the prediction */
} Multistep;

/* How closely a step under error control is solved, in tolerances. */
static const double NEWTON_ACCURACY = 0.05;

void multistep_init(Multistep *multistep, Dae *dae);

/* These leave their result in the trial point. The second solves the last step again from the workspace's
   values, and the third does so by continuation, and records a failure. */
bool multistep_solve(Multistep *multistep, Rule rule, Step step, double accuracy);
bool multistep_solve_again(Multistep *multistep, Step step, double accuracy);
bool multistep_solve_by_continuation(Multistep *multistep, Step step);

/* Stores the trial point less its prediction, and returns the size of that in tolerances. */
double multistep_predictor_difference(Multistep *multistep);

Attempt multistep_attempt(Multistep *multistep, Rule rule, Step step);
/* With no past: two steps of implicit Euler, whose second difference is their error. */
Attempt multistep_attempt_first(Multistep *multistep, Step step);
/* Once that has been accepted: raises its charges to order two. */
void multistep_extrapolate_first(Multistep *multistep);

/* The error that a rule would make at equal steps, from the differences of the newest points. */
double multistep_expected_error(Multistep *multistep, Rule rule);

#endif
