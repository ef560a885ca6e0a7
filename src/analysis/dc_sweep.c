/* .dc, by natural continuation with a secant predictor (Allgower and Georg 1990). A step that Newton's method
   cannot correct nearby is halved. Where the branch ends in a fold, a pseudo-transient makes the jump that
   the circuit would. */
#include "analysis/point_sink.h"

#include "base/real.h"
#include "solve/operating_point.h"

#include <float.h>

/* A solution is on the branch if it is nearer to the prediction than this part of the predicted move, or of
   the largest voltage. */
static const double OF_THE_MOVE = 0.5, OF_THE_VOLTAGE = 0.05;

/* A branch that no step of this part of the increment can follow has ended. */
static const double SHORTEST_STEP = 1.0 / 1024;

/* A solution, by slot. */
typedef struct SweepPoint {
    double swept[2];
    RealVec values;
} SweepPoint;

typedef struct DcSweep {
    Study study;
    const Analysis *analysis; /* the first one, which outlasts the rebuilt ones */
    Host *host;
    Outcome *outcome;
    Compiler compiler;
    DcSolver solver;
    PointSink points;
    Vertex levels[2];
    double built[2]; /* the swept values that the model is for */
    SweepPoint present, before, first;
    RealVec predicted;
    int secant_axis; /* along which `before` led to `present`; or ABSENT */
} DcSweep;

static int axes_of(const DcSweep *sweep) {
    return sweep->analysis->sweeps > 1 ? 2 : 1;
}

static void store(DcSweep *sweep, SweepPoint *point, const double swept[2]) {
    VEC_RESIZE(point->values, sweep->solver.system->kept);
    copy_reals(point->values.items, sweep->solver.workspace.values, point->values.count);
    copy_reals(point->swept, swept, 2);
}

static void set_sources(DcSweep *sweep, const double swept[2]) {
    Model *model = sweep->study.model;
    for (int a = 0; a < axes_of(sweep); a++) {
        const Swept *axis = &sweep->study.analysis->swept[a];
        sweep->levels[a].value = swept[a];
        if (axis->kind != SWEPT_ELEMENT)
            continue;
        const int variable = model->inputs.items[axis->input].variable;
        model->sources.items[model_variable(model, variable)->given_by] =
            (Source){SOURCE_POLYLINE, variable, .polyline = {&sweep->levels[a], .count = 1, .cycles = 1}};
    }
}

static void close_model(DcSweep *sweep) {
    if (sweep->solver.system)
        dc_solver_free(&sweep->solver);
    sweep->solver.system = NULL;
    compiler_free(&sweep->compiler);
}

/* A parameter or the temperature can reach anything, so the netlist is elaborated again. */
static bool set_swept(DcSweep *sweep, const double swept[2]) {
    bool is_stale = false;
    for (int a = 0; a < axes_of(sweep); a++)
        is_stale |= sweep->analysis->swept[a].kind != SWEPT_ELEMENT && swept[a] != sweep->built[a];
    if (is_stale) {
        close_model(sweep);
        if (!sweep->host->rebuild(sweep->host, swept, &sweep->study)) {
            sweep->outcome->run.failure =
                (Failure){CAUSE_STATED, .words = "the netlist cannot be built there"};
            return false;
        }
        copy_reals(sweep->built, swept, 2);
        compiler_init(&sweep->compiler, sweep->study.model);
        dc_solver_init(&sweep->solver, &sweep->compiler, sweep->solver.has_loose_islands,
                       sweep->study.settings, &sweep->outcome->run.statistics);
        lu_expect_few_uses(sweep->solver.newton.lu);
        point_sink_bind(&sweep->points, sweep->study);
    }
    set_sources(sweep, swept);
    workspace_reload_sources(&sweep->solver.workspace, 0, -DBL_MIN);
    return true;
}

static bool start_cold(DcSweep *sweep, const double swept[2]) {
    Outcome *outcome = sweep->outcome;
    close_model(sweep);
    set_sources(sweep, swept);
    compiler_init(&sweep->compiler, sweep->study.model);
    const Strategy strategy = dc_solver_begin(&sweep->solver, &sweep->compiler, sweep->study.settings,
                                              &outcome->run.statistics, &outcome->run.failure);
    outcome->strategy = outcome->strategy ? outcome->strategy : strategy;
    store(sweep, &sweep->present, swept);
    sweep->secant_axis = ABSENT;
    return strategy != STRATEGY_FAILED;
}

static void go_to_present(DcSweep *sweep) {
    copy_reals(sweep->solver.workspace.values, sweep->present.values.items, sweep->present.values.count);
    workspace_reset_limiting(&sweep->solver.workspace);
}

static bool stays_on_branch(DcSweep *sweep, int axis, double to) {
    const System *system = sweep->solver.system;
    const double *present = sweep->present.values.items, *before = sweep->before.values.items;
    double *x = sweep->solver.workspace.values;
    go_to_present(sweep);
    if (sweep->secant_axis == axis) {
        const double from = sweep->present.swept[axis],
                     ratio = (to - from) / (from - sweep->before.swept[axis]);
        for (int i = 0; i < system->size; i++)
            x[i] += ratio * (present[i] - before[i]);
    }
    VEC_RESIZE(sweep->predicted, system->size);
    copy_reals(sweep->predicted.items, x, system->size);
    if (!continuation_correct(&sweep->solver.newton))
        return false;
    double correction = 0, allowed = OF_THE_VOLTAGE;
    for (int i = 0; i < system->size && !system->affine; i++) {
        const Variable *unknown = system_variable(system, i);
        if (unknown->kind != VARIABLE_NODE && unknown->kind != VARIABLE_DECLARED)
            continue;
        const double predicted = sweep->predicted.items[i];
        correction = larger(correction, fabs(x[i] - predicted));
        allowed = larger(
            allowed, larger(OF_THE_MOVE * fabs(predicted - present[i]), OF_THE_VOLTAGE * fabs(present[i])));
    }
    return correction <= allowed;
}

/* Takes the solution in the workspace, or the one that follows from it once the modes agree. */
static bool arrive(DcSweep *sweep, int axis, const double swept[2], bool has_jumped) {
    DcSolver *solver = &sweep->solver;
    modes_reset(&solver->modes, solver->workspace.values);
    has_jumped |= modes_are_violated(&solver->modes, solver->workspace.values);
    if (has_jumped && !dc_solver_solve(solver, &sweep->outcome->run.failure))
        return false;
    const SweepPoint spare = sweep->before;
    sweep->before = sweep->present;
    sweep->present = spare;
    store(sweep, &sweep->present, swept);
    sweep->secant_axis = has_jumped ? ABSENT : axis;
    sweep->outcome->run.statistics.steps++;
    return true;
}

static bool move_along(DcSweep *sweep, int axis, double target) {
    const double increment = target - sweep->present.swept[axis];
    double swept[2] = {sweep->present.swept[0], sweep->present.swept[1]};
    for (double done = 0, step = 1; done < 1 && increment != 0;) {
        const bool has_ended = step < SHORTEST_STEP;
        const double reach = has_ended ? 1 : smaller(done + step, 1);
        swept[axis] = target - (1 - reach) * increment;
        if (!set_swept(sweep, swept))
            return false;
        if (sweep->solver.system->kept != sweep->present.values.count) {
            swept[axis] = target;
            return set_swept(sweep, swept) && start_cold(sweep, swept);
        }
        if (has_ended) {
            go_to_present(sweep);
            continuation_relax(&sweep->solver.newton);
        } else if (!stays_on_branch(sweep, axis, swept[axis])) {
            sweep->outcome->run.statistics.rejected_steps++;
            step = (reach - done) / 2;
            continue;
        }
        if (!arrive(sweep, axis, swept, has_ended))
            return false;
        done = reach;
        step *= 2;
    }
    return true;
}

/* Each curve goes on from the first point of the one before. */
static bool begin_curve(DcSweep *sweep, long curve, const double swept[2]) {
    if (!curve && !start_cold(sweep, swept))
        return false;
    if (curve) {
        VEC_RESIZE(sweep->present.values, sweep->first.values.count);
        copy_reals(sweep->present.values.items, sweep->first.values.items, sweep->first.values.count);
        copy_reals(sweep->present.swept, sweep->first.swept, 2);
        sweep->secant_axis = ABSENT;
        if (!(swept[1] == sweep->first.swept[1] ? set_swept(sweep, swept) && start_cold(sweep, swept)
                                                : move_along(sweep, 1, swept[1])))
            return false;
    }
    store(sweep, &sweep->first, swept);
    point_sink_open(&sweep->points, sweep->host, curve);
    return true;
}

void dc_sweep_run(Study study, Host *host, Outcome *outcome) {
    const Swept *axes = study.analysis->swept;
    const bool is_nested = study.analysis->sweeps > 1;
    const long count = (long)grid_count(&axes[0].grid),
               curves = is_nested ? (long)grid_count(&axes[1].grid) : 1;
    DcSweep sweep = {study, study.analysis, host, outcome};
    Failure *failure = &outcome->run.failure;
    point_sink_bind(&sweep.points, study);
    for (long k = 0; k < count * curves && failure->cause == CAUSE_NONE; k++) {
        const double swept[2] = {grid_value(&axes[0].grid, k % count),
                                 is_nested ? grid_value(&axes[1].grid, k / count) : 0};
        if (!k)
            copy_reals(sweep.built, swept, 2);
        if (k % count ? move_along(&sweep, 0, swept[0]) : begin_curve(&sweep, k / count, swept)) {
            dc_solver_read(&sweep.solver, sweep.points.values);
            point_sink_send(&sweep.points, swept, failure);
        }
        failure->stage = STAGE_SWEEP;
        failure->time = swept[0];
        outcome->outer = swept[1];
    }
    /* The model that failed may be another than the caller's. */
    failure->variable = smaller_int(failure->variable, study.model->variables.count - 1);
    close_model(&sweep);
    point_sink_free(&sweep.points);
    VEC_FREE(sweep.present.values);
    VEC_FREE(sweep.before.values);
    VEC_FREE(sweep.first.values);
    VEC_FREE(sweep.predicted);
}
