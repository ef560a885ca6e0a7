#include "solve/damping.h"

#include "base/real.h"

static const double RUNAWAY_UPDATE = 1e30;
enum { MIN_RUNAWAYS = 8 };

/* A node leaves the span of the sources by this part of it at first, and then by a factor more each time. */
static const double FIRST_EXCURSION = 2e-3, EXCURSION_GROWTH = 3;

/* Of the span. The first iterations have no shunts, since they carry a signal down a whole chain at once. */
static const double REACH = 1.0 / 3;
enum { UNDAMPED_ITERATIONS = 6 };

/* Only a move of at least the first part of its reach changes that. */
static const double TELLING_MOVE = 0.1, REACH_SHRINK = 0.5, REACH_GROWTH = 1.2;
/* Of the full reach. With much less, a node that is held back would seem to have converged. */
static const double LEAST_REACH = 1e-4;

/* Along a chain of gain stages an update grows geometrically, and may overflow. Its signs are still right. */
void damping_saturate(const Workspace *workspace, double *update) {
    const int size = workspace->system->size;
    double reach = 1;
    int runaways = 0;
    for (int i = 0; i < size; i++) {
        runaways += isfinite(update[i]) && fabs(update[i]) > RUNAWAY_UPDATE;
        reach = larger(reach, fabs(workspace->values[i]));
    }
    for (int i = 0; i < size && runaways >= MIN_RUNAWAYS; i++)
        update[i] = isnan(update[i]) ? 0 : clamp(update[i], -reach / 2, reach / 2);
}

static void include(TrustRegion *region, double voltage) {
    region->low = smaller(region->low, voltage);
    region->high = larger(region->high, voltage);
}

static double full_reach(const TrustRegion *region) {
    return REACH * (region->high - region->low);
}

TrustRegion trust_region_begin(const Workspace *workspace, double *reaches) {
    const System *system = workspace->system;
    TrustRegion region = {0, 0, reaches};
    for (int i = 0; i < system->size; i++)
        if (system_variable(system, i)->kind == VARIABLE_NODE)
            include(&region, workspace->values[i]);
    EACH (source, system->sources)
        if (!system_variable(system, source->slot)->in_amperes)
            include(&region, workspace->values[source->slot]);
    for (int i = 0; i < system->size; i++)
        reaches[i] = full_reach(&region);
    return region;
}

const double *trust_region_reaches(const TrustRegion *region, int iteration) {
    return iteration >= UNDAMPED_ITERATIONS && region->high > region->low ? region->reaches : NULL;
}

/* A node that only leakage holds can creep up to a transistor's threshold and be thrown back, for ever. So a
   node that turns round has its reach halved, as in Rprop (Riedmiller and Braun 1993). */
void trust_region_adapt(const TrustRegion *region, const double *update, const double *last, int size) {
    double *reaches = region->reaches;
    const double full = full_reach(region);
    for (int i = 0; i < size; i++)
        if (fabs(update[i]) > TELLING_MOVE * reaches[i])
            reaches[i] = clamp(reaches[i] * (update[i] * last[i] < 0 ? REACH_SHRINK : REACH_GROWTH),
                               LEAST_REACH * full, full);
}

/* Transistors and resistors have no voltage gain beyond their supplies (Willson 1975), so the solution seldom
   lies outside them. */
void trust_region_confine(const TrustRegion *region, const Workspace *workspace, double *update) {
    const System *system = workspace->system;
    const double *x = workspace->values, span = region->high - region->low;
    for (int i = 0; i < system->size && span > 0; i++) {
        if (system_variable(system, i)->kind != VARIABLE_NODE)
            continue;
        const double low = region->low - EXCURSION_GROWTH * larger(region->low - x[i], 0) -
                           FIRST_EXCURSION * span,
                     high = region->high + EXCURSION_GROWTH * larger(x[i] - region->high, 0) +
                            FIRST_EXCURSION * span;
        update[i] = clamp(update[i], x[i] - high, x[i] - low);
    }
}
