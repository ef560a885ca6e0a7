#include "system/slopes.h"

#include "base/quad.h"

_Static_assert((int)LANES == (int)QUAD, "a chunk is taken as one vector");

static const double NOTHING[LANES];

size_t slopes_count(const System *system) {
    size_t count = 0;
    EACH (group, system->groups)
        count += (size_t)group->chunks * LANES * (size_t)group->kernel->slope_count;
    return count;
}

/* One output of a group, chunk after chunk. */
typedef struct Column {
    const double *at;
    ptrdiff_t stride;
} Column;

static inline Column column_of(const Workspace *workspace, const Group *group, int output) {
    return output == NO_OUTPUT ? (Column){NOTHING, 0}
                               : (Column){workspace->values + group_slot(group, 0, output),
                                          LANES * group->kernel->tape.outputs};
}

WIDE void slopes_note(const Workspace *workspace, double alpha, double *noted) {
    EACH (group, workspace->system->groups)
        for (const Slope *slope = group->kernel->slopes, *end = slope + group->kernel->slope_count;
             slope < end; slope++) {
            const Column flow = column_of(workspace, group, slope->outputs.flow),
                         charge = column_of(workspace, group, slope->outputs.charge);
            for (int chunk = 0, chunks = group->chunks; chunk < chunks; chunk++, noted += LANES)
                QUAD_INTO(noted) = QUAD_AT(flow.at + chunk * flow.stride) +
                                   alpha * QUAD_AT(charge.at + chunk * charge.stride);
        }
}

WIDE double slopes_drift(const Workspace *workspace, double alpha, const double *noted, double drift,
                         double allowed) {
    EACH (group, workspace->system->groups)
        for (const Slope *slope = group->kernel->slopes, *end = slope + group->kernel->slope_count;
             slope < end; slope++) {
            const Column flow = column_of(workspace, group, slope->outputs.flow),
                         charge = column_of(workspace, group, slope->outputs.charge);
            for (int chunk = 0; chunk < group->chunks; chunk++, noted += LANES) {
                const Quad old = QUAD_SIZE(QUAD_AT(noted)),
                           change =
                               QUAD_SIZE(QUAD_AT(flow.at + chunk * flow.stride) +
                                         alpha * QUAD_AT(charge.at + chunk * charge.stride) - QUAD_AT(noted));
                const QuadMask within = change <= drift * old;
                if (within[0] & within[1] & within[2] & within[3])
                    continue;
                for (int lane = 0; lane < LANES && drift <= allowed; lane++)
                    drift = change[lane] <= drift * old[lane] ? drift : change[lane] / old[lane];
                if (!(drift <= allowed))
                    return drift;
            }
        }
    return drift;
}
