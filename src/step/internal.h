/* The inside of a stepper, and the stages that its files share. */
#ifndef WRSIM_STEP_INTERNAL_H
#define WRSIM_STEP_INTERNAL_H

#include "base/real.h"
#include "solve/newton.h"
#include "step/history.h"
#include "step/recurrence.h"
#include "step/stepper.h"

typedef enum RuleKind { RULE_BDF, RULE_TRAP } RuleKind;

typedef struct Rule {
    RuleKind kind;
    int order; /* of the prediction, which for BDF is that of the rule */
} Rule;

/* The trapezoid rule with a prediction of high order stands for the modified rule. */
static inline bool is_modified(Rule rule) {
    return rule.kind == RULE_TRAP && rule.order > 2;
}
/* The order that the step is chosen by. The modified rule's lies between two and four. */
static inline int control_order(Rule rule) {
    return is_modified(rule) ? 3 : rule.order;
}

/* dq/dt at the new point is alpha (q - q0) + sum past[j] (q[j + 1] - q0), less the old rate for the trapezoid
 * rule. */
typedef struct Weights {
    Rule rule;
    double step;
    int predictors;
    bool steady; /* made for equal steps, and so good for the next one too */
    double alpha;
    double past[MOST_NODES], prediction[MOST_NODES];
    double error_factor; /* from the miss of the prediction to the error of the step */
} Weights;

/* What the controller carries from step to step. */
typedef struct Pace {
    double step;    /* to try next */
    double opening; /* to try after a corner */
    double ideal;   /* the step that the last error called for */
    int order, ideal_order;
    int at_order; /* steps since the order was last chosen */
    int damped;   /* steps still to be taken by a damping rule */
    int mending;  /* implicit Euler steps still to be taken, to forget an inconsistent start */
    int counter;
    int held;       /* checked steps in a row that have left the step as it was */
    int calm;       /* checked steps since one was rejected */
    int order_kept; /* choices in a row that have left the order as it was */
    double followed_at;
    bool just_rejected;
    bool is_stuck; /* the stretch before ended in failures */
    int leaps;     /* across jumps, since the last ordinary step */
    int forced;    /* steps in a row accepted at the least length */
    int stalled;   /* steps in a row too short to move the time */
    /* Ringing is watched for in one unknown. */
    int suspect, alternations;
    double suspect_miss;
    /* Of the oscillation that the error is in, if it is in one; see persistence.c. */
    double decay, lifetime, charge;
    int trapezoid_steps,
        trapezoid_spell; /* still to be taken before BDF is tried again, and the last such spell */
    int next_inspection;
    bool corner_is_stale; /* the index-2 values of the oldest point are those from before the corner */
    int unsent;           /* steps that the sink has not seen */
    int events_at_once;
} Pace;

struct Stepper {
    const System *system;
    const Settings *settings;
    Surroundings *surroundings;
    Arena arena;
    double resolution; /* times closer than this are the same */
    double longest;

    /* The state. */
    History history;
    Pace pace;
    Tolerances tolerances;
    Memory memory;
    double *slacks, *excursions; /* for each switch */

    /* Scratch, and what can be made again. */
    Workspace workspace;
    Newton newton;  /* for steps */
    Newton settler; /* for starts, whose matrix wants other pivots */
    Lu *metric;     /* the inverse capacitances, for the modified trapezoid rule */
    bool metric_is_fresh;
    Recurrence *recurrence; /* or NULL */
    Weights weights;
    double *prediction, *bias, *miss, *scratch[3], *saved, *source_values;
    double corner, corner_from; /* the next corner of a source, valid for times from corner_from on */
    double source_longest;
    Sink *sink;
    int *sink_slots;

    Effort effort;
    Failure failure;
};

static inline Point *newest(Stepper *stepper) {
    return history_point(&stepper->history, 0);
}
static inline Point *trial(Stepper *stepper) {
    return history_point(&stepper->history, TRIAL);
}

static inline double run_over_unknowns(const Stepper *stepper, const Chore *chore) {
    return gang_run(stepper->workspace.gang, chore, stepper->system->size, VECTOR_GRAIN);
}

/* A chore that needs only the stepper, and perhaps the equation of its step. */
typedef struct StepChore {
    Chore chore;
    Stepper *stepper;
    const Implicit *equation;
} StepChore;

/* A step to try. Its length may differ from the difference of the times by rounding. */
typedef struct Stride {
    double length, end;
} Stride;

/* stepper.c */
void set_givens(Stepper *stepper, double time, double within);
void set_givens_for_step(Stepper *stepper, double end);
double next_corner(Stepper *stepper);
bool fail_at(Stepper *stepper, Cause cause, int slot);
bool fail_in_newton(Stepper *stepper, const Newton *newton, Stage stage);

/* sending.c */
void attach_sink(Stepper *stepper, Sink *sink);
/* Sends the steps not yet sent, up to a time, with the polynomial through so many points. */
bool send_steps(Stepper *stepper, int points, double until);

/* multistep.c: these leave the result in the trial point. */
bool try_rule(Stepper *stepper, Rule rule, Stride stride, double accuracy);
/* Solves the last step tried again: from its solution after a change of the bias, or by continuation. */
bool solve_again(Stepper *stepper, Stride stride, double accuracy);
bool insist(Stepper *stepper, Stride stride);
void store_trial(Stepper *stepper, const Implicit *equation, Stride stride);

/* error.c */
/* Leaves the miss of the prediction in stepper->miss, and returns its size. */
double measure_miss(Stepper *stepper, Tolerance tolerance);
/* The error that a rule would make at equal steps, from the differences of the newest points. */
double expected_error(Stepper *stepper, Rule rule, Tolerance tolerance);

/* mtr.c and pc.c */
bool try_mtr(Stepper *stepper, Stride stride, double accuracy);
double mtr_error(Stepper *stepper, Tolerance tolerance, double charge, double miss);
bool try_pc(Stepper *stepper, Stride stride);

/* settle.c: makes the newest point consistent with its charges, just after its time. */
bool settle(Stepper *stepper);
/* Gives a point the workspace's values, and the rates that the equations have there. */
void store_rates(Stepper *stepper, Point *point);

/* corners.c */
void restart(Stepper *stepper);
bool turn_corner(Stepper *stepper);
bool surroundings_jump(Stepper *stepper);
void mend_corner(Stepper *stepper);

/* events.c */
typedef struct Event {
    int which;  /* a switch, or ABSENT */
    double age; /* its time, less that of the step's end */
    double guard;
} Event;
/* Searches so many steps back from a point, on the polynomial through so many points. */
Event find_event(Stepper *stepper, int first, int points, int steps);
void flip_switch(Stepper *stepper, Event event, double *x);
/* Cuts the newest step short at the event, and goes on from there in the new mode. */
bool stop_at_event(Stepper *stepper, Event event, int points);

/* watch.c */
void watch_for_ringing(Stepper *stepper);
/* The fraction of the trial step at which a junction peaks unseen, or 1. */
double unseen_junction_peak(Stepper *stepper);
/* A junction can peak unseen only if half the second difference of one of its ends is this large. */
double least_peaking_bend(const System *system);

/* persistence.c */
void inspect_persistence(Stepper *stepper);
/* Moves pace.charge, the times over that an error counts, toward what the lifetime calls for. */
void raise_charge(Stepper *stepper);

/* The last few steps before a stop share the way evenly, so neither short cut below takes them. */
enum { STEPS_BEFORE_STOP = 4 };

/* coast.c: after a checked step with that error, may take a few unchecked. False if the sink stops the run.
 */
bool coast(Stepper *stepper, double error, double stop, double ceiling);
/* Whether the circuit is of a kind that ever does. */
bool could_coast(const Stepper *stepper);

/* cruise.c: the same for a small nonlinear circuit, whose steps are checked by what Newton has measured. */
bool cruise(Stepper *stepper, double stop, double ceiling);

/* stride.c: these fit a wanted length of step to the way that is left. */
Stride stride_toward(Stepper *stepper, double length, double stop, double ceiling);
double opening_step(Stepper *stepper, double length, double stop, double ceiling);

/* order.c */
Rule rule_of_order(const Stepper *stepper, int order);
void choose_next_step(Stepper *stepper, double error, double ceiling);

/* controlled.c and fixed.c: each takes one step toward the end. */
bool step_controlled(Stepper *stepper, double end);
bool step_fixed(Stepper *stepper, double end);
bool flush_fixed(Stepper *stepper);

#endif
