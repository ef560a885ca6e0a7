/* How far a device may be bypassed: left as it is, or replaced by its tangents. */
#include "system/workspace.h"

#include "base/real.h"

/* The tangents err by this part of the tolerance, and reach this part of a thermal voltage at most. */
static const double ERROR_SHARE = 0.05, FARTHEST_REACH = 0.2, THERMAL_VOLTAGE = 0.025;

/* An idle device adds noise, up to this part of the tolerance, or of a thermal voltage. */
static const double NOISE_SHARE = 1e-3;

static double tolerance_at(int slot, int unknowns, Tolerance tolerance) {
    return slot < unknowns ? tolerance.floor[slot] * (1 + tolerance.slack * tolerance.slack_share[slot])
                           : (double)INFINITY;
}

static double least_tolerance(const Group *group, int chunk, int unknowns, Tolerance tolerance) {
    const int count = group->device_code->tape.inputs * group->lanes;
    double least = INFINITY;
    for (const Pair *pair = group->inputs + (ptrdiff_t)chunk * count, *end = pair + count; pair < end; pair++)
        least = smaller(least, smaller(tolerance_at(pair->plus, unknowns, tolerance),
                                       tolerance_at(pair->minus, unknowns, tolerance)));
    return least;
}

/* At a distance d along an exponential of scale s, the tangent is off by what a move of d^2 / 2s would do. */
void workspace_renew_reaches(Workspace *workspace) {
    const System *system = workspace->system;
    const double scale = smaller(system->min_junction_scale, THERMAL_VOLTAGE);
    for (int g = 0; g < system->groups.count; g++) {
        const Group *group = &system->groups.items[g];
        const double farthest = group->least_known <= INPUT_RATE ? FARTHEST_REACH * scale : 0;
        for (int chunk = 0; chunk < group->chunks; chunk++) {
            const double tolerance = least_tolerance(group, chunk, system->size, workspace->bypass.tolerance);
            workspace->groups[g].reaches[chunk] =
                (Reach){NOISE_SHARE * smaller(tolerance, scale),
                        smaller(sqrt(2 * scale * ERROR_SHARE * tolerance), farthest)};
        }
    }
}
