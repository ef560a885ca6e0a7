/* Steps under error control, from breakpoint to breakpoint and event to event. */
#ifndef WRSIM_STEP_ADAPTIVE_H
#define WRSIM_STEP_ADAPTIVE_H

#include "step/breakpoints.h"
#include "step/consistent.h"
#include "step/controller.h"
#include "step/integrator.h"
#include "step/step_memory.h"
#include "step/step_over.h"
#include "step/uniform.h"

typedef struct AdaptiveState {
    Controller controller;
    RestartMemory restarts;
    bool at_discontinuity;  /* the newest point is on its near side */
    double event_step;      /* the length of the step that found it, if it is an event; or 0 */
    bool has_moved;         /* the discontinuity is none of the circuit's own */
    bool may_recall;        /* the first step that this kind of restart took before */
    bool has_stepped_over;  /* the transient after the last restart */
    bool is_restarting;     /* no step has been accepted since a breakpoint or an event */
    bool is_at_mild_corner; /* the newest point is, and the history goes on through it */
    double last_breakpoint; /* its time, until the delays have been told of it */
    double stuck_step;      /* a step that must be shorter than this has met a discontinuity */
    double mean_step;       /* of late */
    double recent_step;     /* the longest of the last few */
    int stuck;              /* times since it last took a step longer than the crossing */
    int repeats;            /* steps in a row of one length */
    int stalls;             /* steps in a row that were too short to count */
    int events;             /* instants with events, since the time below */
    double events_from;
    int impulses; /* jumps of the charges since a step of ordinary length */
} AdaptiveState;

typedef struct Adaptive {
    Dae *dae;
    Integrator *integrator;
    Initializer *initializer;
    DenseOutput *output;
    Breakpoints breakpoints;
    Uniform uniform;
    StepMemory past;
    StepOver step_over;
    AdaptiveState state;
} Adaptive;

void adaptive_init(Adaptive *adaptive, Integrator *integrator, Initializer *initializer, DenseOutput *output);
/* Tries one step toward the end. False if the run must stop. */
bool adaptive_step(Adaptive *adaptive, double end);

/* The error of a fast transient lasts about as long as its steps, and what slower states see of it is its
 * integral. So a step that is far shorter than most may err by as much more, in what no probe reads. */
static inline double adaptive_slack(const Adaptive *adaptive, double length) {
    const Settings *settings = adaptive->dae->settings;
    if (settings->unobserved_reltol == 0)
        return 0;
    const double usual = settings->unobserved_reltol,
                 brief = smaller(usual * adaptive->state.mean_step / length,
                                 tolerances_loosest_reltol(&adaptive->dae->tolerances));
    return larger(larger(usual, brief) / settings->reltol - 1, 0);
}

#endif
