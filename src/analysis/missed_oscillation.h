/* Long implicit steps damp a fast mode even if it grows. A run and its companion may then both rest on an
   unstable solution, where the real circuit oscillates, and agree. */
#ifndef WRSIM_ANALYSIS_MISSED_OSCILLATION_H
#define WRSIM_ANALYSIS_MISSED_OSCILLATION_H

#include "analysis/run_pair.h"
#include "solve/stability.h"

/* An oscillation that grows about the run's present state, and that its steps are too long to follow. Its
   growth is 0 if there is none, or if the search would cost too much. */
Eigenmode missed_oscillation(const Problem *problem, Propagator *run);

#endif
