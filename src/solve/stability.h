/* Whether small disturbances of an operating point grow. */
#ifndef WRSIM_SOLVE_STABILITY_H
#define WRSIM_SOLVE_STABILITY_H

#include "system/system.h"

/* A mode exp((growth + j turning) t). */
typedef struct Eigenmode {
    double growth, turning;
} Eigenmode;

/* The mode that grows fastest about the values, which are by variable. Its growth is NaN if the system is too
   large to tell, and not above zero if the point is stable. Modes slower than a rate may be missed. */
Eigenmode fastest_growing_mode(const System *system, const double *values, double slowest);

/* The same at any time, among the modes within about six decades of a rate. */
Eigenmode growing_mode_near(const System *system, const double *values, double time, double rate);

/* A step that follows an oscillation closely enough for it to grow. */
static inline double eigenmode_longest_step(Eigenmode mode) {
    static const double radians = 0.3;
    return radians / mode.turning;
}

#endif
