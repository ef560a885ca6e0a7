/* Advances one block through time. The whole circuit is the case of a block with no block inputs. */
#ifndef WRSIM_STEP_STEPPER_H
#define WRSIM_STEP_STEPPER_H

#include "jit/code_cache.h"
#include "numeric/bernstein.h"
#include "step/sink.h"
#include "step/start.h"

typedef struct Stepper Stepper;

/* The system, settings and block inputs must outlive the stepper. Its tolerances follow changes of the
   settings. */
Stepper *stepper_create(const System *system, const Settings *settings, BlockInputs *block_inputs);
void stepper_free(Stepper *stepper);
/* Lets it share out its steps among up to so many threads, if the system is large enough for that to pay. */
void stepper_use_threads(Stepper *stepper, int threads);
/* In the units of Statistics.work. */
double stepper_work_of_a_solve(const System *system);
/* The code cache must outlive it. */
void stepper_share_code(Stepper *stepper, CodeCache *code_cache);

/* When to return early: after the first step beyond a time, or beyond an amount of Statistics.work. A pause
   changes no step. */
typedef struct Pause {
    double time, work;
} Pause;

static const Pause NO_PAUSE = {INFINITY, INFINITY};

/* Keeps the charges, and solves for all that follows from them. */
bool stepper_begin(Stepper *stepper, const Start *start);
/* Sends the present point as a segment of no length. */
bool stepper_announce(Stepper *stepper, Sink *sink);
bool stepper_advance(Stepper *stepper, double end, Pause pause, Sink *sink);
double stepper_time(Stepper *stepper);
/* Notes the present modes and tolerances, and the unknowns as a guess. A move goes on with those from other
   charges at any time, as after a jump. The system must have no memory terms. */
void stepper_mark(Stepper *stepper);
void stepper_move(Stepper *stepper, double time, const double *charges);
/* Goes back to the end of a segment that its sink cut short and refused. */
void stepper_cut(Stepper *stepper, const Segment *segment);

/* Packs or unpacks the whole state, memory terms included. */
void stepper_archive(Stepper *stepper, Archive *archive);
/* Stores what belongs to the first so many unknowns. */
void stepper_read(Stepper *stepper, int unknowns, State *state);
void stepper_read_values(Stepper *stepper, int unknowns, double *values);
/* By slot: the present unknowns and modes, and what counts as small for an unknown. */
const double *stepper_values(Stepper *stepper);
double stepper_tolerance(const Stepper *stepper, int unknown);
/* The relative tolerance in that, which is wider for what the probes hardly see. */
double stepper_reltol(const Stepper *stepper, int unknown);
/* That it has lately covered. */
double stepper_range(const Stepper *stepper, int unknown);
/* Where the guard of a switch may lie, in its present mode. */
Band stepper_band(Stepper *stepper, int which);
/* By row: the present charges, and what the peaks and the tolerances of the unknowns make of each. */
const double *stepper_charges(Stepper *stepper);
void stepper_charge_scales(Stepper *stepper, double *sizes, double *tolerances);
/* Makes a change in the settings' tolerances count at once. */
void stepper_renew_tolerances(Stepper *stepper);
/* Unknowns are measured by their largest peers, in whichever block those are. */
void stepper_ranges(const Stepper *stepper, double ranges[UNITS]);
void stepper_set_outside_ranges(Stepper *stepper, const double ranges[UNITS]);
/* The unknown that moved most in the last step, for its tolerance, and by how much. */
int stepper_fastest_unknown(Stepper *stepper, double *change);
/* The guard of the latest switch if events are frequent, and otherwise the unknown that moves fastest. */
int stepper_busiest_variable(Stepper *stepper);
/* The part of the last step's work that would be left if each unknown went at its own pace. */
double stepper_activity(const Stepper *stepper);
const Statistics *stepper_statistics(const Stepper *stepper);
const Failure *stepper_failure(const Stepper *stepper);

#endif
