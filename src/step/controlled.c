/* Steps under error control. */
#include "step/internal.h"

#include "system/landmarks.h"

static const double NEWTON_ACCURACY = 0.05;
/* Implicit Euler damps, so the two steps that open a stretch are held to a part of the tolerance. */
static const double OPENING_SHARE = 0.1;
/* As a fraction of the run: in a shorter step, an unknown that holds no charge may jump. */
static const double JUMP_WIDTH = 1e-12;
/* Points made at the plain tolerance are too rough to judge a far finer error by. */
static const double CHARGE_RELIEF = 3;
/* As a fraction of vntol. Passing over idle devices adds noise, so only a first attempt in a large system
 * does. */
static const double IDLE_MOVE = 1e-3;
enum { SMALLEST_WITH_IDLERS = 64 };
static const double LEAP_GROWTH = 100, LEAP_TOLERANCES = 300;
enum { LEAPS = 3, MOST_LEAPS_IN_A_ROW = 20 };
enum { REJECTIONS_BEFORE_RESTART = 4, MOST_FORCED_STEPS = 20, MOST_STALLED_STEPS = 100000 };

/* A step may be far too short to show in the time, since the formulas use only the lengths of steps. A
   picosecond discharge an hour into a run is still followed. */
static double shortest_step(const Stepper *stepper) {
    return 1e-9 * stepper->resolution;
}

static Tolerance tolerance_for_step(const Stepper *stepper, double step) {
    return tolerances_for(&stepper->tolerances, step < JUMP_WIDTH * stepper->system->model->span
                                                    ? SCRUTINY_STATES
                                                    : SCRUTINY_ERROR);
}

static double skipped_error(Stepper *stepper, int points, Tolerance tolerance) {
    if (!stepper->memory.count || trial(stepper)->step < stepper->resolution)
        return 0;
    const Curve curve = history_curve(&stepper->history, TRIAL, points);
    return memory_skipped_error(&stepper->memory, &curve, tolerance);
}

/* Takes the trial point into the history, and then deals with any event or corner that it reached. */
static bool accept(Stepper *stepper, int points, double corner) {
    Pace *pace = &stepper->pace;
    history_push(&stepper->history);
    pace->unsent++;
    stepper->effort.steps += pace->unsent;
    const double from = history_point(&stepper->history, pace->unsent)->time, now = newest(stepper)->time;
    const bool opened = pace->unsent > 1;
    if (opened)
        mend_corner(stepper);
    if (stepper->memory.count) {
        memory_record(&stepper->memory, now, newest(stepper)->x);
        if (opened)
            memory_carry_corner(&stepper->memory, from, tolerances_for(&stepper->tolerances, SCRUTINY_ERROR));
    }
    if (stepper->system->switches.count) {
        const Event event = find_event(stepper, 0, points, pace->unsent);
        if (event.which != ABSENT)
            return stop_at_event(stepper, event, points);
    }
    return send_steps(stepper, points, now) && (now < corner - stepper->resolution || turn_corner(stepper));
}

static bool try_euler(Stepper *stepper, Stride stride, bool desperate) {
    return try_rule(stepper, (Rule){RULE_BDF, 1}, stride, NEWTON_ACCURACY * OPENING_SHARE) ||
           (desperate && insist(stepper, stride));
}

static void undo_first_half(Stepper *stepper) {
    history_pop(&stepper->history);
    memory_rewind(&stepper->memory, newest(stepper)->time);
    copy_reals(stepper->workspace.values, newest(stepper)->x, stepper->system->size);
    workspace_rebase(&stepper->workspace);
}

/* Two equal steps, whose second difference is their error. On success the first is in the history. */
static double try_opening(Stepper *stepper, Stride whole, Tolerance tolerance, bool desperate) {
    const Stride first = {whole.length / 2, newest(stepper)->time + whole.length / 2};
    if (!try_euler(stepper, first, desperate))
        return INFINITY;
    history_push(&stepper->history);
    memory_record(&stepper->memory, first.end, newest(stepper)->x);
    if (!try_euler(stepper, (Stride){first.length, whole.end}, desperate)) {
        undo_first_half(stepper);
        return INFINITY;
    }
    measure_miss(stepper);

    const double share = stepper->settings->method.order == 1 ? 1 : OPENING_SHARE;
    const double error =
        weighted_norm(stepper->miss, trial(stepper)->x, tolerance, stepper->system->size) / (2 * share);
    return larger(error, skipped_error(stepper, 3, tolerance));
}

static bool fail_on_worst(Stepper *stepper) {
    return fail_at(stepper, CAUSE_STEP_TOO_SMALL,
                   weighted_worst(stepper->miss, newest(stepper)->x, tolerance_for_step(stepper, 0),
                                  stepper->system->size));
}

static bool note_forced_step(Stepper *stepper) {
    stepper->effort.unresolved_steps++;
    return ++stepper->pace.forced <= MOST_FORCED_STEPS || fail_on_worst(stepper);
}

/* Over both steps of an opening, against what the tolerances of the unknowns make of each charge. */
static bool charges_stayed(Stepper *stepper) {
    const System *system = stepper->system;
    double *capacitance = stepper->newton.matrix, *bounds = stepper->scratch[0];
    workspace_capacitance(&stepper->workspace, capacitance);
    for (int k = 0; k < pattern_count(&system->pattern); k++)
        capacitance[k] = fabs(capacitance[k]);
    pattern_multiply(&system->pattern, capacitance, LEAP_TOLERANCES, stepper_tolerances(stepper), bounds);
    for (int i = 0; i < system->size; i++)
        if (bounds[i] > 0 &&
            fabs(trial(stepper)->q[i] - history_point(&stepper->history, 1)->q[i]) > bounds[i])
            return false;
    return true;
}

/* When the steps have dwindled, what holds no charge may be trying to jump: a diode without capacitance cuts
   off a coil, or positive feedback snaps over. Shorter steps cannot help, but implicit Euler across the jump
   can, if the states do not feel it. On success the trial point is on the far side. */
static bool try_leap(Stepper *stepper, double stop) {
    const double now = newest(stepper)->time;
    for (int k = 0; k < LEAPS; k++) {
        const double step = JUMP_WIDTH * pow(LEAP_GROWTH, k) * stepper->system->model->span;
        if (now + 4 * step > stop)
            break;
        const double error = try_opening(stepper, (Stride){2 * step, now + 2 * step},
                                         tolerances_for(&stepper->tolerances, SCRUTINY_STATES), true);
        stepper->failure = (Failure){0};
        if (isfinite(error) && charges_stayed(stepper))
            return true;
        if (stepper->history.count > 1)
            undo_first_half(stepper);
        if (isfinite(error))
            break;
    }
    copy_reals(stepper->workspace.values, newest(stepper)->x, stepper->system->size);
    workspace_rebase(&stepper->workspace);
    return false;
}

static bool accept_leap(Stepper *stepper, double corner) {
    stepper->pace.step = stepper->pace.opening = 2 * trial(stepper)->step;
    stepper->pace.unsent = 1;
    stepper->pace.leaps++;
    if (!accept(stepper, 3, corner))
        return false;
    restart(stepper);
    return true;
}

static bool may_leap(const Stepper *stepper, double step) {
    return step < JUMP_WIDTH * stepper->system->model->span && !stepper->system->affine &&
           stepper->pace.leaps < MOST_LEAPS_IN_A_ROW;
}

static bool open_stretch(Stepper *stepper, double stop, double corner, double ceiling) {
    Pace *pace = &stepper->pace;
    const double shortest = shortest_step(stepper), now = newest(stepper)->time;
    double step = smaller(smaller(pace->opening, ceiling), smaller(pace->step, (stop - now) / 4)), error = 0;
    double earlier = INFINITY;
    bool settled = false, leapt = false;
    for (;; stepper->effort.rejected_steps++) {
        if (!leapt && (pace->is_stuck || isinf(error)) && may_leap(stepper, step)) {
            leapt = true;
            pace->is_stuck = false;
            if (try_leap(stepper, stop))
                return accept_leap(stepper, corner);
        }
        const bool least = step <= shortest;
        step = opening_step(stepper, larger(step, shortest), stop, ceiling);
        error = try_opening(stepper, (Stride){2 * step, now + 2 * step}, tolerance_for_step(stepper, step),
                            least);
        if (least && (isinf(error) || (error > 1 && !note_forced_step(stepper))))
            return false;
        if (error <= 1 || least)
            break;
        if (stepper->history.count > 1)
            undo_first_half(stepper);
        /* An error that a shorter step does not lessen is one that the first point came with. */
        if (!settled && isfinite(error) && error > earlier / 2) {
            if (!settle(stepper))
                return false;
            restart(stepper);
            settled = true;
            error = 1;
        }
        earlier = error;
        step *= isinf(error) ? 0.1 : clamp(0.8 / sqrt(error), 1e-3, 0.5);
    }
    pace->forced = error > 1 ? pace->forced : 0;
    pace->is_stuck = false;
    const double slack = 0.8 / sqrt(larger(error, 1e-4));
    pace->opening = step * (slack > 4 ? slack / 2 : 1);
    pace->step = larger(step * clamp(slack, 1, 4), shortest);
    pace->order = stepper->settings->method.order == 1 ? 1 : 2;
    pace->damped = !lu_is_dear(stepper->newton.lu);
    pace->unsent = 1;
    if (!accept(stepper, 3, corner))
        return false;
    if (error > 1)
        restart(stepper);
    return true;
}

/* The error of the trial point in tolerances, and through `shrink` what to do about one too large. */
static double judge(Stepper *stepper, Rule rule, double charge, double *shrink) {
    const Tolerance tolerance = tolerance_for_step(stepper, trial(stepper)->step);
    measure_miss(stepper);
    double error = is_modified(rule) ? mtr_error(stepper, tolerance, charge)
                                     : charge * stepper->weights.error_factor *
                                           weighted_norm(stepper->miss, trial(stepper)->x, tolerance,
                                                         stepper->system->size);
    error = larger(error, skipped_error(stepper, rule.order + 1, tolerance));
    if (error > 1) {
        *shrink = clamp(0.8 * pow(error, -1.0 / (control_order(rule) + 1)), 0.1, 0.8);
        return error;
    }
    *shrink = stepper->system->junctions.count ? unseen_junction_peak(stepper) : 1;
    return *shrink < 1 ? (double)INFINITY : error;
}

/* BDF of a fixed high order has no way out of an oscillation that it makes grow, except a shorter step. */
static bool errors_persist(const Stepper *stepper, Rule rule) {
    const Method method = stepper->settings->method;
    return is_modified(rule) || (rule.kind == RULE_BDF && !stepper->pace.damped &&
                                 (method.family == FAMILY_AUTO || method.order > 2));
}

static bool step_on(Stepper *stepper, double stop, double corner, double ceiling) {
    Pace *pace = &stepper->pace;
    const Family family = stepper->settings->method.family;
    for (int rejections = 0; rejections < REJECTIONS_BEFORE_RESTART && pace->step >= shortest_step(stepper);
         rejections++) {
        const Rule rule =
            pace->damped ? (Rule){RULE_BDF, 2 - (pace->order == 1)} : rule_of_order(stepper, pace->order);
        const Stride stride = stride_toward(stepper, smaller(pace->step, ceiling), stop, ceiling);
        const bool charged = errors_persist(stepper, rule);
        const double charge = charged ? pace->charge : 1;
        double shrink = 0.25;
        if (!rejections && stepper->system->size >= SMALLEST_WITH_IDLERS &&
            stride.length > 1e-7 * stepper->system->model->span)
            stepper->workspace.idle_move = IDLE_MOVE * stepper->settings->vntol;
        const bool solved = is_modified(rule) ? try_mtr(stepper, stride, NEWTON_ACCURACY / charge)
                                              : try_rule(stepper, rule, stride, NEWTON_ACCURACY / charge);
        stepper->workspace.idle_move = 0;
        const double error = solved ? judge(stepper, rule, charge, &shrink) : (double)INFINITY;
        if (error <= 1) {
            pace->damped -= pace->damped > 0;
            if (rule.kind == RULE_TRAP && family != FAMILY_TRAP && error > 0.004)
                watch_for_ringing(stepper);
            if (!accept(stepper, rule.order + 1, corner))
                return false;
            if (stepper->history.count > 1 && charged) {
                inspect_persistence(stepper);
                raise_charge(stepper);
            }
            if (!charged)
                pace->charge = larger(pace->charge / CHARGE_RELIEF, 1);
            pace->just_rejected = rejections > 0;
            pace->calm = rejections ? 0 : pace->calm + (pace->calm < INT_MAX);
            if (stepper->history.count == 1)
                return true;
            choose_next_step(stepper, error, ceiling);
            return coast(stepper, error, stop, ceiling);
        }
        stepper->effort.rejected_steps++;
        pace->step = stride.length * shrink;
        pace->charge = larger(pace->charge / CHARGE_RELIEF, 1);
        if (rejections && pace->order > 2 && !stepper->settings->method.order)
            pace->order = 2;
        pace->at_order = 0;
    }
    /* So many failures mean a corner that nothing announced. */
    restart(stepper);
    pace->is_stuck = true;
    return true;
}

bool step_controlled(Stepper *stepper, double end) {
    const double corner = next_corner(stepper);
    const double stop = corner < end - stepper->resolution ? corner : end;
    const double now = newest(stepper)->time;
    const double reach = stepper->surroundings
                             ? stepper->surroundings->horizon(stepper->surroundings, now) - now
                             : (double)INFINITY;
    const Model *model = stepper->system->model;
    const double unseen =
        model->landmarks.count && stepper->system->groups.count ? landmarks_reach(model, now) : INFINITY;
    const double ceiling =
        smaller(smaller(stepper->longest, stepper->source_longest), smaller(reach, unseen));
    const double turn = corner <= end + stepper->resolution ? stop : (double)INFINITY;
    stepper->pace.stalled = newest(stepper)->step < stepper->resolution ? stepper->pace.stalled + 1 : 0;
    if (newest(stepper)->step > 1e3 * JUMP_WIDTH * model->span && stepper->history.count > 1)
        stepper->pace.leaps = 0;
    if (stepper->pace.stalled > MOST_STALLED_STEPS)
        return fail_on_worst(stepper);
    return stepper->history.count == 1 ? open_stretch(stepper, stop, turn, ceiling)
                                       : step_on(stepper, stop, turn, ceiling);
}
