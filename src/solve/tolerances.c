#include "solve/tolerances.h"

#include "numeric/simd.h"

#include <float.h>

/* A range fades by exp(-FADING) over the run, so that a small signal after a large one is resolved. */
static const double FADING = 10;

/* A constant value counts as a range of this part of itself. */
static const double BIAS_PART = 0.01;

/* An unknown that no probe reads is measured by PEER_SHARE of its largest peer. That is at most so many times
   its own range, so that a faint oscillation is still followed, and at least a trace, so that the first stir
   ahead of a wave front does not set the step. The inner node of a device has no signal of its own. */
static const double MAX_OVER_OWN_RANGE = 30, TRACE_SHARE = 0.01;

/* Every unknown inherits the rounding of its peers, magnified by the ratios of the conductances. */
static const double ROUNDING_SHARE = 1e-11;

/* If all voltages are small, vntol shrinks with them, but not into the rounding of a device's formulas. */
static const double FINEST_VNTOL = 1e-12;

/* Where the relative control of a one-signed state ends, as a part of vntol. */
static const double DEEPEST_PART = 1e-24;

/* A source's current follows from differences of voltages, and carries their errors magnified. A derivative
   does so far more. */
static const double CURRENT_MULTIPLIER = 4, DERIVED_MULTIPLIER = 100;

/* An index-2 unknown that a probe reads is held to this part of its range, which is enough to see it jump.
   Rounding would defeat more, and so would the trapezoid rule, which keeps any error in it for ever. */
static const double OBSERVED_DERIVED_PART = 2e-3;

static double multiplier(const Variable *variable, const Settings *settings, NormKind norm_kind) {
    const Family family = settings->method.family;
    const bool damps = family_chooses_rules(family) || family == FAMILY_BDF || family == FAMILY_RADAU;
    if (variable->role == ROLE_INDEX_2 && variable->observed && damps && norm_kind == NORM_LOCAL_ERROR)
        return larger(OBSERVED_DERIVED_PART / settings->reltol, CURRENT_MULTIPLIER);
    const bool derived = variable->role == ROLE_INDEX_2 || variable->kind == VARIABLE_RATE;
    const bool hidden = variable->kind == VARIABLE_MODAL || variable->kind == VARIABLE_MULTIPLIER;
    const bool follower = variable->role != ROLE_STATE &&
                          (variable->kind == VARIABLE_CURRENT || variable->kind == VARIABLE_OUTPUT);
    if (derived || hidden)
        return norm_kind == NORM_NEWTON ? DERIVED_MULTIPLIER : (double)INFINITY;
    return !follower ? 1 : norm_kind == NORM_NEWTON_CORE ? (double)INFINITY : CURRENT_MULTIPLIER;
}

/* Before anything has moved, the sources already tell how large the voltages and currents will be. */
void tolerances_note_sources(const System *system, double swings[UNITS]) {
    EACH (slotted, system->sources) {
        double *swing =
            &swings[system_variable(system, slotted->slot)->in_amperes ? UNIT_AMPERES : UNIT_VOLTS];
        *swing = larger(*swing, slotted->swing);
    }
}

void tolerances_init(Tolerances *tolerances, Arena *arena, const System *system, const Settings *settings) {
    const int size = system->size;
    *tolerances = (Tolerances){system->solved, settings, system->model->span, .loosening = 1};
    tolerances_note_sources(system, tolerances->outside);
    double **vectors[] = {&tolerances->lows,
                          &tolerances->highs,
                          &tolerances->means,
                          &tolerances->unobserved,
                          &tolerances->attenuation,
                          &tolerances->slack_share,
                          &tolerances->least_share,
                          &tolerances->absolute[UNIT_VOLTS],
                          &tolerances->absolute[UNIT_AMPERES],
                          &tolerances->is_in[UNIT_VOLTS],
                          &tolerances->is_in[UNIT_AMPERES]};
    for (int k = 0; k < COUNT_OF(vectors); k++)
        *vectors[k] = ARENA_NEW(arena, double, size);
    for (int s = 0; s < NORMS; s++) {
        tolerances->floors[s] = ARENA_NEW(arena, double, size);
        tolerances->multiplier[s] = ARENA_NEW(arena, double, size);
        for (int i = 0; i < size; i++)
            tolerances->multiplier[s][i] = multiplier(system_variable(system, i), settings, (NormKind)s);
        for (int rate = system->solved; rate < size; rate++)
            tolerances->floors[s][rate] = DBL_MAX;
    }
    VEC(OneSigned) one_signed = {0};
    const bool may_pass_vntol = !setting_is_given(settings, "vntol");
    for (int i = 0; i < size; i++) {
        const Variable *variable = system_variable(system, i);
        const bool has_peers = variable->role != ROLE_INDEX_2;
        tolerances->absolute[variable->in_amperes ? UNIT_AMPERES : UNIT_VOLTS][i] = variable->unit;
        tolerances->is_in[UNIT_VOLTS][i] = has_peers && variable->kind == VARIABLE_NODE;
        /* An output that no probe reads stands for a current that is named before its element. */
        const bool is_copy = variable->kind == VARIABLE_OUTPUT && variable->in_amperes && !variable->observed;
        tolerances->is_in[UNIT_AMPERES][i] = has_peers && (variable->kind == VARIABLE_CURRENT || is_copy);
        tolerances->unobserved[i] = !variable->observed;
        tolerances->attenuation[i] = larger(variable->attenuation, 1);
        tolerances->least_share[i] = variable->is_inner ? PEER_SHARE : TRACE_SHARE;
        tolerances->has_index_2_node |= variable->kind == VARIABLE_NODE && !has_peers;
        if (variable->is_divisor ||
            (variable->kind == VARIABLE_DECLARED && variable->role == ROLE_STATE && may_pass_vntol))
            VEC_PUSH(one_signed, (OneSigned){i});
    }
    tolerances->one_signed = ARENA_COPY(arena, OneSigned, one_signed.items, one_signed.count);
    tolerances->one_signed_count = one_signed.count;
    VEC_FREE(one_signed);
    tolerances_follow(tolerances, NULL, tolerances->lows, 0);
}

typedef struct Following {
    Task task;
    const Tolerances *tolerances;
    const double *values;
    double fading, weight;    /* of the ranges; and of the values, in the means */
    double (*largest)[UNITS]; /* range, by worker; in the end the first holds those of all */
    double node_vntol;
} Following;

static inline double scale_of(double x, double low, double high, double mean) {
    return clamp(high - low, BIAS_PART * fabs(x), SPIKE_FACTOR * larger(mean, fabs(x)));
}

WIDE static double follow_ranges(const Task *task, Slice slice) {
    const Following *following = (const Following *)task;
    const Tolerances *tolerances = following->tolerances;
    const double *values = following->values, fading = following->fading;
    const double *is_volts = tolerances->is_in[UNIT_VOLTS], *is_amperes = tolerances->is_in[UNIT_AMPERES];
    double *largest = following->largest[slice.worker], *lows = tolerances->lows, *highs = tolerances->highs,
           *means = tolerances->means;
    const double weight = following->weight;
    double volts = largest[UNIT_VOLTS], amperes = largest[UNIT_AMPERES];
#pragma omp simd reduction(max : volts, amperes)
    for (int i = slice.first; i < slice.end; i++) {
        const double x = values[i];
        const double low = x + smaller(fading * (lows[i] - x), 0),
                     high = x + larger(fading * (highs[i] - x), 0);
        const double mean = means[i] + weight * (fabs(x) - means[i]), range = scale_of(x, low, high, mean);
        means[i] = mean;
        lows[i] = low;
        highs[i] = high;
        volts = larger(volts, is_volts[i] * range);
        amperes = larger(amperes, is_amperes[i] * range);
    }
    largest[UNIT_VOLTS] = volts;
    largest[UNIT_AMPERES] = amperes;
    return 0;
}

WIDE static double set_floors(const Task *task, Slice slice) {
    const Following *following = (const Following *)task;
    const Tolerances *t = following->tolerances;
    const double *values = following->values, *lows = t->lows, *highs = t->highs, *means = t->means,
                 *unobserved = t->unobserved, *least_share = t->least_share;
    const double *is_volts = t->is_in[UNIT_VOLTS], *is_amperes = t->is_in[UNIT_AMPERES];
    const double *in_vntol = t->absolute[UNIT_VOLTS], *in_abstol = t->absolute[UNIT_AMPERES];
    const double volts = following->largest[0][UNIT_VOLTS], amperes = following->largest[0][UNIT_AMPERES];
    const double loosening = t->loosening, reltol = t->settings->reltol, vntol = t->settings->vntol,
                 abstol = t->settings->abstol;
    const double *attenuation = t->attenuation,
                 unobserved_reltol = larger(t->settings->unobserved_reltol, reltol),
                 loosest = tolerances_loosest_reltol(t);
    double *slack_share = t->slack_share;
    const double less_for_nodes = vntol - following->node_vntol;
    double *newton = t->floors[NORM_NEWTON], *local = t->floors[NORM_LOCAL_ERROR],
           *core = t->floors[NORM_NEWTON_CORE];
    const double *for_newton = t->multiplier[NORM_NEWTON], *for_local = t->multiplier[NORM_LOCAL_ERROR],
                 *for_core = t->multiplier[NORM_NEWTON_CORE];
#pragma omp simd
    for (int i = slice.first; i < slice.end; i++) {
        const double range = scale_of(values[i], lows[i], highs[i], means[i]),
                     largest = is_volts[i] * volts + is_amperes[i] * amperes, peer = unobserved[i] * largest;
        const double scale = larger(range, clamp(MAX_OVER_OWN_RANGE * smaller(range, highs[i] - lows[i]),
                                                 least_share[i] * peer, PEER_SHARE * peer));
        const double own_reltol = reltol + smaller((attenuation[i] - 1) * unobserved_reltol, loosest);
        slack_share[i] = unobserved[i] * reltol / own_reltol;
        const double tolerance = own_reltol * scale + ROUNDING_SHARE * largest +
                                 in_vntol[i] * (vntol - is_volts[i] * less_for_nodes) + in_abstol[i] * abstol;
        newton[i] = tolerance * loosening * for_newton[i];
        local[i] = tolerance * loosening * for_local[i];
        core[i] = tolerance * loosening * for_core[i];
    }
    return 0;
}

static void tighten_one_signed(const Tolerances *tolerances, const double *values) {
    for (OneSigned *each = tolerances->one_signed;
         each < tolerances->one_signed + tolerances->one_signed_count; each++) {
        const double value = values[each->unknown];
        each->was_positive |= value > 0;
        each->was_negative |= value < 0;
        const double tolerance =
            tolerances->settings->reltol * fabs(value) + DEEPEST_PART * tolerances->settings->vntol;
        for (int s = 0; s < NORMS && each->was_positive != each->was_negative; s++)
            tolerances->floors[s][each->unknown] = smaller(tolerances->floors[s][each->unknown], tolerance);
    }
}

void tolerances_follow(Tolerances *tolerances, ThreadPool *pool, const double *values, double time) {
    const Settings *settings = tolerances->settings;
    double largest[MAX_THREADS][UNITS] = {{0}};
    const double elapsed = time - tolerances->time, memory = tolerances->span / FADING;
    Following following = {{follow_ranges},
                           tolerances,
                           values,
                           1 / (1 + elapsed / memory),
                           elapsed / (elapsed + smaller(tolerances->time, memory) + DBL_MIN),
                           largest,
                           settings->vntol};
    parallel_for(pool, &following.task, tolerances->size, VECTOR_GRAIN);
    for (int worker = 1; worker < thread_pool_size(pool); worker++)
        for (int unit = 0; unit < UNITS; unit++)
            largest[0][unit] = larger(largest[0][unit], largest[worker][unit]);
    for (int unit = 0; unit < UNITS; unit++) {
        tolerances->largest[unit] = largest[0][unit];
        largest[0][unit] = larger(largest[0][unit], tolerances->outside[unit]);
    }
    tolerances->time = time;
    tolerances->relative = BIAS_PART * settings->reltol;
    const double volts = settings->reltol * largest[0][UNIT_VOLTS];
    tolerances->volts =
        tolerances->has_index_2_node ? (double)INFINITY : tolerances->loosening * (volts + settings->vntol);
    if (volts > 0)
        following.node_vntol = clamp(volts, FINEST_VNTOL, settings->vntol);
    following.task.run = set_floors;
    parallel_for(pool, &following.task, tolerances->size, VECTOR_GRAIN);
    tighten_one_signed(tolerances, values);
}

void tolerances_begin(Tolerances *tolerances, const double *values, double time) {
    copy_reals(tolerances->lows, values, tolerances->size);
    copy_reals(tolerances->highs, values, tolerances->size);
    for (int i = 0; i < tolerances->size; i++)
        tolerances->means[i] = fabs(values[i]);
    for (int k = 0; k < tolerances->one_signed_count; k++)
        tolerances->one_signed[k] = (OneSigned){tolerances->one_signed[k].unknown};
    tolerances->time = time;
    tolerances->loosening = 1;
    tolerances_follow(tolerances, NULL, values, time);
}

void tolerances_archive(Tolerances *tolerances, Archive *archive) {
    ARCHIVE(archive, tolerances->time);
    ARCHIVE(archive, tolerances->loosening);
    ARCHIVE(archive, tolerances->volts);
    ARCHIVE_ARRAY(archive, tolerances->lows, tolerances->size);
    ARCHIVE_ARRAY(archive, tolerances->highs, tolerances->size);
    ARCHIVE_ARRAY(archive, tolerances->means, tolerances->size);
    ARCHIVE_ARRAY(archive, tolerances->one_signed, tolerances->one_signed_count);
    ARCHIVE_ARRAY(archive, tolerances->slack_share, tolerances->size);
    for (int s = 0; s < NORMS; s++)
        ARCHIVE_ARRAY(archive, tolerances->floors[s], tolerances->size);
}
