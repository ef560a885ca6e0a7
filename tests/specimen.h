/* A circuit built inside the test, for what the command line cannot show. */
#ifndef WRSIM_TESTS_SPECIMEN_H
#define WRSIM_TESTS_SPECIMEN_H

#include "harness.h"

#include "circuit/circuit.h"
#include "system/system.h"

typedef struct Specimen {
    Diagnostics diagnostics;
    Deck deck;
    Circuit circuit;
    System *system;
} Specimen;

/* The cards must be sound. */
Specimen *specimen_build(const char *cards);
void specimen_free(Specimen *specimen);
/* By its name in messages, as in v(out). */
int specimen_variable(Specimen *specimen, const char *name);

#endif
