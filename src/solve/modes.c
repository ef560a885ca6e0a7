#include "solve/modes.h"

/* Relative to the size of a guard: the two edges of a threshold lie so far apart that rounding cannot toss a
   switch back and forth. */
static const double ROUNDING = 1e-13;

/* A switch slides once it has changed so often with its guard never more than so many tolerances away. The
   tolerance may come from a far larger swing in the past, so that takes many changes. */
enum { RETURNS_TO_SLIDE = 1000 };
static const double CLEAR_OF_THRESHOLD = 4;

/* A change within this part of the run after the last counts as so many: three in a row are enough. */
static const double QUICK_RETURN = 1e-7;
enum { WEIGHT_OF_QUICK_RETURN = (RETURNS_TO_SLIDE - 1) / 3 };

/* A cycle may come from rounding, so the hysteresis that breaks it is sought in steps. */
static const double SLACK_GROWTH = 30;

/* A chain of conditions takes a round for each link, and Murty's rule a few for each switch. */
enum { MIN_ROUNDS = 32, ROUNDS_FOR_A_SWITCH = 8 };

void modes_init(Modes *modes, Arena *arena, const System *system, const Tolerances *tolerances) {
    *modes = (Modes){system, tolerances, ARENA_NEW(arena, SwitchState, system->switches.count)};
}

void modes_reset(Modes *modes, const double *values) {
    for (int s = 0; s < modes->system->switches.count; s++)
        modes->states[s] = (SwitchState){values[modes->system->switches.items[s].mode]};
}

void modes_archive(Modes *modes, Archive *archive) {
    ARCHIVE_ARRAY(archive, modes->states, modes->system->switches.count);
}

static double guard_tolerance(const Modes *modes, int which) {
    return modes->tolerances->settings->reltol *
           tolerances_peak(modes->tolerances, modes->system->switches.items[which].guard);
}

Band modes_band(const Modes *modes, int which, const double *values) {
    const Switch *watched = &modes->system->switches.items[which];
    const double mode = values[watched->mode], level = watched->kind >= SWITCH_FLOOR ? mode : watched->rise;
    const double rounding =
        ROUNDING * larger(tolerances_peak(modes->tolerances, watched->guard), fabs(level));
    if (watched->kind == SWITCH_HOLD)
        return (Band){mode - rounding, mode + rounding};
    const double margin = rounding * (1 + modes->states[which].slack / ROUNDING);
    /* A guard that rests exactly on the threshold must fall on the side that the comparison says. */
    const double shift = (watched->is_constraint ? 0 : watched->kind == SWITCH_ABOVE ? 2 : -2) * rounding;
    if (watched->kind == SWITCH_FLOOR)
        return (Band){mode + shift - margin, mode + 1 + shift + margin};
    return mode != 0
               ? (Band){watched->fall + shift - margin, INFINITY}
               : (Band){-INFINITY, watched->rise + shift + (watched->is_constraint ? rounding : margin)};
}

double modes_beyond(const Modes *modes, int which, const double *values) {
    const Switch *watched = &modes->system->switches.items[which];
    const double mode = values[watched->mode], guard = values[watched->guard];
    if (watched->kind == SWITCH_FLOOR)
        return guard > mode + 0.5 ? larger(mode + 1, floor(guard)) : smaller(mode - 1, floor(guard));
    return watched->kind == SWITCH_HOLD ? guard : 1 - mode;
}

void modes_note_room(Modes *modes, int which, double room) {
    SwitchState *state = &modes->states[which];
    if ((state->returns || state->slack > 0) && room > CLEAR_OF_THRESHOLD * guard_tolerance(modes, which))
        *state = (SwitchState){state->committed};
}

static bool is_violated(const Modes *modes, int which, const double *values) {
    const Switch *watched = &modes->system->switches.items[which];
    return band_room(modes_band(modes, which, values), values[watched->guard]) < 0 &&
           !(watched->open_at_dc && modes->system->is_at_dc);
}

bool modes_are_violated(const Modes *modes, const double *values) {
    for (int s = 0; s < modes->system->switches.count; s++)
        if (is_violated(modes, s, values))
            return true;
    return false;
}

void modes_change_violated(const Modes *modes, double *values) {
    for (int s = 0; s < modes->system->switches.count; s++)
        if (modes->system->switches.items[s].kind != SWITCH_HOLD && is_violated(modes, s, values))
            values[modes->system->switches.items[s].mode] = modes_beyond(modes, s, values);
}

/* The order in which switches get their turn. What is held belongs together, and never changes singly. */
typedef enum Tier { TIER_MEMORYLESS, TIER_HYSTERETIC, TIER_HELD, TIERS } Tier;

static Tier tier_of(const Switch *watched) {
    return watched->kind == SWITCH_HOLD     ? TIER_HELD
           : watched->rise != watched->fall ? TIER_HYSTERETIC
                                            : TIER_MEMORYLESS;
}

static bool change_tier(Modes *modes, ModeSearch *search, Tier tier, double *values) {
    bool changed = false;
    for (int s = 0; s < modes->system->switches.count && !(changed && search->singly && tier != TIER_HELD);
         s++) {
        const Switch *watched = &modes->system->switches.items[s];
        if (tier_of(watched) != tier || !is_violated(modes, s, values))
            continue;
        values[watched->mode] = modes_beyond(modes, s, values);
        modes->states[s].pivots++;
        search->changed = s;
        changed = true;
    }
    return changed;
}

static bool is_cycling(const Modes *modes, ModeSearch *search, const double *values) {
    uint64_t hash = 1;
    EACH (watched, modes->system->switches)
        hash = hash_bits(hash ^ bits_of(values[watched->mode]));
    const bool repeats = hash == search->marked;
    search->rounds++;
    search->marked = search->rounds & (search->rounds - 1) ? search->marked : hash;
    return repeats || search->rounds > MIN_ROUNDS + ROUNDS_FOR_A_SWITCH * modes->system->switches.count;
}

/* Of the switches in a cycle. False if they are all as wide as the tolerance allows. */
static bool widen_thresholds(Modes *modes) {
    const double widest = modes->tolerances->settings->reltol;
    bool widened = false;
    for (SwitchState *state = modes->states; state < modes->states + modes->system->switches.count; state++)
        if (state->pivots > 1 && state->slack < widest) {
            state->slack = clamp(SLACK_GROWTH * state->slack, SLACK_GROWTH * ROUNDING, widest);
            widened = true;
        }
    return widened;
}

bool modes_pivot(Modes *modes, ModeSearch *search, double *values) {
    const int count = modes->system->switches.count;
    for (int s = 0; s < count && !search->rounds; s++)
        modes->states[s].pivots = 0;
    Tier tier = TIER_MEMORYLESS;
    while (tier < TIERS && !change_tier(modes, search, tier, values))
        tier++;
    if (tier == TIERS)
        return false;
    if (!is_cycling(modes, search, values))
        return true;
    search->failed = search->singly && !widen_thresholds(modes);
    *search = (ModeSearch){.singly = true, .changed = search->changed, .failed = search->failed};
    return !search->failed;
}

bool modes_slides(const Modes *modes, int which) {
    return modes->states[which].returns == RETURNS_TO_SLIDE && !modes->system->switches.items[which].is_timed;
}

static void count_return(Modes *modes, int which, double time) {
    SwitchState *state = &modes->states[which];
    const bool is_quick = time - state->changed_at < QUICK_RETURN * modes->system->model->span;
    state->returns = smaller_int(state->returns + (is_quick ? WEIGHT_OF_QUICK_RETURN : 1), RETURNS_TO_SLIDE);
    state->changed_at = time;
}

int modes_commit(Modes *modes, const double *values, double time) {
    int changes = 0;
    for (int s = 0; s < modes->system->switches.count; s++) {
        const Switch *watched = &modes->system->switches.items[s];
        SwitchState *state = &modes->states[s];
        if (values[watched->mode] == state->committed || watched->kind == SWITCH_HOLD)
            continue;
        changes++;
        state->committed = values[watched->mode];
        count_return(modes, s, time);
        modes_note_room(modes, s, band_room(modes_band(modes, s, values), values[watched->guard]));
        state->slack = modes_slides(modes, s) ? modes->tolerances->settings->reltol : state->slack;
        modes->last_changed = s;
    }
    return changes;
}
