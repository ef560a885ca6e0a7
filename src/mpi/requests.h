/* What the root asks of another rank, packed into bytes: a share of one transient, or a whole run. */
#ifndef WRSIM_MPI_REQUESTS_H
#define WRSIM_MPI_REQUESTS_H

#include "cli/cluster.h"

/* How to build the circuit, and what to run on it. */
typedef struct Setup {
    CircuitInput input;
    Settings settings;
    IntVec outputs;
    RealVec attenuations; /* of each variable of the root's model, which only the root has worked out */
    bool is_pruned;
} Setup;

/* The file cache is that of the diagnostics, whose arena owns what is unpacked. */
void request_archive_setup(Setup *setup, Diagnostics *diagnostics, Archive *archive);
void request_archive_order(RunOrder *order, Overrides *overrides, Diagnostics *diagnostics, Archive *archive);

#endif
