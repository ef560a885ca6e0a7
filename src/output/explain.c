#include "output/explain.h"

#include <math.h>

#include "base/real.h"
#include "numeric/dense.h"

static const double WARNED_ERROR = 0.01;
enum { MAX_NAMED = 5, MOST_STEPS_FOR_A_PERIOD = 500 };

static const char *when(const Analysis *analysis, const Outcome *outcome, Arena *arena) {
    const Failure *failure = &outcome->run.failure;
    if (failure->stage == STAGE_SHOOTING)
        return "no periodic steady state was found";
    if (failure->stage == STAGE_SWEEP && !analysis->sweeps)
        return "the small-signal equations have no solution";
    if (failure->stage == STAGE_SWEEP)
        return text_format(arena, "stopped at %s = %.10g%s", analysis_abscissa(analysis), failure->time,
                           analysis->sweeps > 1 ? text_format(arena, ", %s = %.10g",
                                                              analysis->swept[1].name.start, outcome->outer)
                                                : "");
    if (analysis_is_steady(analysis))
        return "no operating point was found";
    if (failure->stage == STAGE_STEPPING)
        return text_format(arena, "stopped at t = %.10g", failure->time);
    return failure->stage == STAGE_OPERATING_POINT ? "no operating point was found at t = 0"
                                                   : "no consistent start was found at t = 0";
}

static const char *advice(const Circuit *circuit, const Failure *failure) {
    if (failure->stage == STAGE_SWEEP && analysis_is_small_signal(&circuit->analysis))
        return "look for a resonance with no loss, or a node with no path at this frequency";
    if (analysis_is_steady(&circuit->analysis))
        return "the circuit may have no solution there; otherwise give a first guess with .nodeset";
    if (failure->stage == STAGE_OPERATING_POINT)
        return "give a first guess with .nodeset, or skip the operating point with uic";
    if (failure->stage == STAGE_START)
        return "check the initial values, and give the algebraic unknowns a first guess";
    if (circuit->settings.step > 0)
        return "try a shorter --step, or leave it out for error control";
    return "the solution may cease to exist there; check the model, or add a small capacitance or resistance";
}

/* A node is named with the first few elements on it. */
static const char *describe(const Model *model, int variable, Arena *arena) {
    const char *text = model_describe(model, variable, arena);
    int named = 0, last = NO_ELEMENT;
    EACH (link, model->links)
        if ((link->nodes.plus == variable || link->nodes.minus == variable) && link->element != last &&
            link->element != NO_ELEMENT && named < MAX_NAMED) {
            last = link->element;
            text = text_format(arena, "%s%s%s", text, named++ ? ", " : " (at ",
                               model->elements.items[last].name);
        }
    return named ? text_format(arena, "%s)", text) : text;
}

static const char *why(const Circuit *circuit, const Failure *failure, Arena *arena) {
    const char *name = describe(&circuit->model, failure->variable, arena);
    const int element = model_variable(&circuit->model, failure->variable)->element;
    const char *valued = failure->stage == STAGE_STEPPING
                             ? text_format(arena, "%s, last at %.6g", name, failure->value)
                             : name;
    switch (failure->cause) {
    case CAUSE_SINGULAR:
        return text_format(arena, "the equations are singular, and do not determine %s; %s", name,
                           advice(circuit, failure));
    case CAUSE_NOT_FINITE:
        return text_format(arena,
                           "the equation of %s has no finite value; look for an overflow, a division by "
                           "zero, or a root or logarithm of a negative number",
                           valued);
    case CAUSE_STEP_TOO_SMALL:
        return text_format(arena, "%s, changes faster than any step can follow; %s", valued,
                           advice(circuit, failure));
    case CAUSE_CHATTER:
        return text_format(arena,
                           "%s switches without end, since each position undoes itself; give it more "
                           "hysteresis, or add a capacitance or a delay to what it reads%s",
                           element == NO_ELEMENT ? name : circuit->model.elements.items[element].name,
                           failure->stage == STAGE_OPERATING_POINT ? ", or start with .ic or uic" : "");
    case CAUSE_CORRECTOR_DIVERGES:
        return text_format(arena, "the corrector diverges in %s at a step of %g; --step %.2g works", name,
                           circuit->settings.step, failure->advice);
    default:
        return text_format(arena, "Newton's method does not converge on %s; %s", valued,
                           advice(circuit, failure));
    }
}

static void warn_if_parareal_was_slower(const PararealStatistics *statistics, Diagnostics *diagnostics) {
    static const double NOTABLY_SLOWER = 1.1;
    const double serial = parareal_serial_seconds(statistics),
                 spent = parareal_projected_seconds(statistics, statistics->workers);
    if (spent > NOTABLY_SLOWER * serial)
        WARN_AT(diagnostics, NULL,
                "Parareal took %d sweep%s on %d worker%s, so a serial run would have been about %.2g times "
                "as fast",
                statistics->jumps.count, statistics->jumps.count == 1 ? "" : "s", statistics->workers,
                statistics->workers == 1 ? "" : "s", spent / serial);
}

static void explain_error(const Circuit *circuit, const Controlled *run, Diagnostics *diagnostics) {
    const ErrorEstimate *estimate = &run->estimate;
    if (isfinite(run->holds_until))
        ERROR_AT(
            diagnostics, NULL,
            "an accuracy of %g holds only up to t = %.4g: even at a reltol of %.2g, %s may be off by %.2g %% "
            "of its swing over the whole run; the circuit may be chaotic, so shorten the run or ask for less",
            circuit->settings.accuracy, run->holds_until, run->reltol, estimate->name, 100 * estimate->error);
    else if (!estimate->name && circuit->settings.accuracy > 0)
        ERROR_AT(diagnostics, NULL, "the accuracy cannot be checked, because runs at other tolerances fail");
    else if (!estimate->name)
        WARN_AT(
            diagnostics, NULL,
            "the results may be off: their error cannot be estimated, because runs at other tolerances fail");
    else if (estimate->error > larger(WARNED_ERROR, circuit->settings.accuracy))
        WARN_AT(diagnostics, NULL,
                "%s may be off by about %.2g %% of its swing; --accuracy 1e-3 runs again until it is within "
                "0.1 %%",
                estimate->name, 100 * estimate->error);
}

static void warn_of_distortion(const DoubtfulDistortion *doubtful, Diagnostics *diagnostics) {
    if (doubtful->count)
        WARN_AT(diagnostics, NULL,
                "the thd of %s may be off by %.1g %% of the fundamental, so much of it may be the run's own "
                "error%s; a smaller --reltol or --accuracy resolves weaker harmonics",
                doubtful->name, 100 * doubtful->error,
                doubtful->count > 1
                    ? text_format(&diagnostics->arena, ", as may that of %d more", doubtful->count - 1)
                    : "");
}

static void explain_instability(const Controlled *run, Diagnostics *diagnostics) {
    if (run->skipped_growth > 0)
        WARN_AT(diagnostics, NULL,
                "an unstable mode with a time constant of %.2g s is taken for an artefact of a macromodel, "
                "and stepped over as SPICE would; nothing that fast is resolved",
                1 / run->skipped_growth);
    const Eigenmode oscillation = run->oscillation;
    if (run->follows_oscillation)
        NOTE_AT(diagnostics, NULL,
                "an oscillation at %.4g Hz grows out of noise, so the run was made again with steps short "
                "enough to follow it, from a start that is moved by a millionth",
                oscillation.turning / (2 * PI));
    else if (oscillation.growth > 0)
        WARN_AT(
            diagnostics, NULL,
            "the solution is unstable: an oscillation at %.4g Hz would grow with a time constant of %.2g s, "
            "but the steps pass over it; --tmax %.2g follows it",
            oscillation.turning / (2 * PI), 1 / oscillation.growth, eigenmode_longest_step(oscillation));
}

void explain_outcome(const Circuit *circuit, const Outcome *outcome, Diagnostics *diagnostics) {
    if (dense_was_missed())
        WARN_AT(diagnostics, NULL,
                "LAPACK (liblapack.so.3) could not be loaded, so kernels were not fitted and unstable modes "
                "not looked for; an oscillator may not start. On Debian it is in the package liblapack3");
    const int undefined_at = outcome->run.statistics.undefined_at;
    if (undefined_at)
        WARN_AT(diagnostics, model_variable(&circuit->model, undefined_at)->place,
                "a condition in the equation of %s takes a branch that has no value, so the other branch "
                "stands in wherever that happens; look for a division by zero, or a root or logarithm of a "
                "negative number",
                model_describe(&circuit->model, undefined_at, &diagnostics->arena));
    explain_instability(&outcome->run, diagnostics);
    if (outcome->run.failure.cause == CAUSE_NONE && analysis_steps_in_time(&circuit->analysis)) {
        explain_error(circuit, &outcome->run, diagnostics);
        warn_of_distortion(&outcome->run.estimate.distortion, diagnostics);
    }
    const Failure *failure = &outcome->run.failure;
    const RelaxationStatistics *relaxation = &outcome->run.propagator.relaxation;
    if (outcome->run.propagator.parareal.has_fallen_back)
        NOTE_AT(diagnostics, NULL,
                "Parareal's sweeps gained too little on this circuit, so from t = %.4g its windows were "
                "solved in turn; --pr-maxiter N keeps sweeping",
                outcome->run.propagator.parareal.fallback_time);
    const bool was_costly = relaxation->blocks > 1 || relaxation->relative_cost > 1;
    if (relaxation->has_fallen_back && relaxation->began_at == 0)
        NOTE_AT(diagnostics, NULL, "relaxation %s, so from t = %.4g it was solved as one block; %s",
                was_costly ? "cost more than it saved on this circuit" : "found no weak cut in this circuit",
                relaxation->fallback_time,
                was_costly ? "--wr-fallback off keeps the blocks" : "--wr-blocks N makes N blocks");
    if (failure->cause == CAUSE_NONE && outcome->run.propagator.parareal.windows)
        warn_if_parareal_was_slower(&outcome->run.propagator.parareal, diagnostics);
    if (failure->cause == CAUSE_STATED)
        ERROR_AT(diagnostics, NULL, "%s: %s", when(&circuit->analysis, outcome, &diagnostics->arena),
                 failure->words);
    else if (failure->cause != CAUSE_NONE && failure->cause < CAUSE_STATED)
        ERROR_AT(diagnostics, model_variable(&circuit->model, failure->variable)->place, "%s: %s",
                 when(&circuit->analysis, outcome, &diagnostics->arena),
                 why(circuit, failure, &diagnostics->arena));
}

/* A source is the cause if a period of it takes no more steps than any waveform might. */
static const char *cause_of_short_steps(const Circuit *circuit, Propagator *run, double step, Arena *arena) {
    const Model *model = &circuit->model;
    if (circuit->settings.step > 0)
        return "--step fixes them";
    if (circuit->settings.tmax > 0 && 2 * step > circuit->settings.tmax)
        return "TMAX, the fourth value of .tran, holds them down";
    const Source *fastest = NULL;
    EACH (source, model->sources)
        fastest = !fastest || source_period(source) < source_period(fastest) ? source : fastest;
    const int driver = fastest ? model_variable(model, fastest->variable)->element : NO_ELEMENT;
    if (fastest && driver != NO_ELEMENT && source_period(fastest) < MOST_STEPS_FOR_A_PERIOD * step)
        return text_format(arena, "%s repeats every %.3g s; .pss finds a steady state without the wait",
                           model->elements.items[driver].name, source_period(fastest));
    const int variable = run->busiest_variable ? run->busiest_variable(run) : GROUND;
    if (variable == GROUND)
        return "something moves that fast; a run without --wr can say what";
    const int element = model_variable(model, variable)->element;
    EACH (each, model->switches)
        if (each->guard == variable && element != NO_ELEMENT)
            return text_format(arena, "%s keeps switching", model->elements.items[element].name);
    return text_format(arena, "%s moves that fast", describe(model, variable, arena));
}

const char *explain_short_steps(const Circuit *circuit, Propagator *run, double from, Arena *arena) {
    const double step = (run->now - run->skipped_time - from) / larger((double)run->statistics.steps, 1);
    return text_format(arena, "its steps are about %.2g s in a span of %g s, because %s", step,
                       circuit->model.span, cause_of_short_steps(circuit, run, step, arena));
}
