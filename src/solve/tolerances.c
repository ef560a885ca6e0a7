#include "solve/tolerances.h"

#include "base/real.h"

/* An unknown that is still far below the others of its unit is measured against this share of them. */
static const double SHARE_OF_LARGEST = 1e-2;
/* A source's current follows from differences of voltages, and carries their errors magnified. */
static const double CURRENT_LENIENCY = 4, DERIVED_LENIENCY = 100;

static double leniency(const Variable *variable, Scrutiny scrutiny) {
    const bool derived = variable->role == ROLE_DERIVED || variable->kind == VARIABLE_RATE;
    const bool hidden = variable->kind == VARIABLE_MODAL || variable->kind == VARIABLE_MULTIPLIER;
    const bool follower = variable->role != ROLE_STATE && (variable->kind == VARIABLE_CURRENT || variable->kind == VARIABLE_METER);
    if (scrutiny == SCRUTINY_NEWTON)
        return derived || hidden ? DERIVED_LENIENCY : follower ? CURRENT_LENIENCY : 1;
    if (derived || hidden || (scrutiny == SCRUTINY_STATES && variable->role != ROLE_STATE))
        return INFINITY;
    return !follower ? 1 : scrutiny == SCRUTINY_ERROR ? CURRENT_LENIENCY : (double)INFINITY;
}

void tolerances_init(Tolerances *tolerances, Arena *arena, const System *system, const Settings *settings) {
    const int size = system->size;
    *tolerances = (Tolerances){.size = size, .relative = settings->reltol, .peaks = ARENA_NEW(arena, double, size),
                               .absolute = ARENA_NEW(arena, double, size), .in_amperes = ARENA_NEW(arena, bool, size)};
    for (int i = 0; i < size; i++) {
        const Variable *variable = system_variable(system, i);
        tolerances->absolute[i] = variable->unit * (variable->in_amperes ? settings->abstol : settings->vntol);
        tolerances->in_amperes[i] = variable->in_amperes;
    }
    for (int s = 0; s < SCRUTINIES; s++) {
        tolerances->floors[s] = ARENA_NEW(arena, double, size);
        tolerances->leniency[s] = ARENA_NEW(arena, double, size);
        for (int i = 0; i < size; i++)
            tolerances->leniency[s][i] = leniency(system_variable(system, i), (Scrutiny)s);
    }
    tolerances->shared = ARENA_NEW(arena, bool, size);
    for (int i = 0; i < size; i++) {
        const Variable *variable = system_variable(system, i);
        tolerances->shared[i] = (variable->kind == VARIABLE_NODE || variable->kind == VARIABLE_CURRENT) && variable->role != ROLE_DERIVED;
    }
    tolerances_follow(tolerances, tolerances->peaks, 1);
}

void tolerances_follow(Tolerances *tolerances, const double *values, double fading) {
    double largest[2] = {0, 0};
    for (int i = 0; i < tolerances->size; i++) {
        tolerances->peaks[i] = larger(fading * tolerances->peaks[i], fabs(values[i]));
        if (tolerances->shared[i] && tolerances->peaks[i] > largest[tolerances->in_amperes[i]])
            largest[tolerances->in_amperes[i]] = tolerances->peaks[i];
    }
    for (int i = 0; i < tolerances->size; i++) {
        const double share = tolerances->shared[i] ? SHARE_OF_LARGEST * largest[tolerances->in_amperes[i]] : 0;
        const double floor = tolerances->absolute[i] + tolerances->relative * larger(tolerances->peaks[i], share);
        for (int s = 0; s < SCRUTINIES; s++)
            tolerances->floors[s][i] = floor * tolerances->leniency[s][i];
    }
}
