/* Runs every suite, or the one that CK_RUN_SUITE names. */
#include "harness.h"

#include <stdio.h>

/* clang-format off */
#define SUITES(X) \
    X(numbers) X(graph) X(large_circuits) X(methods) X(error_control) X(engine) X(netlist) X(files) X(output) X(equations) X(lines) X(coupled_lines) X(arcs) \
    X(oscillators) X(envelope) X(logic) X(devices) X(switching) X(random_networks) X(relaxation) X(parareal) X(ranks) X(sweeps) X(batches) \
    X(dc_sweep) X(small_signal) X(periodic) X(analysis_output) \
    X(veriloga) X(bsim) X(dialects) X(macromodels) X(foreign_decks) X(foreign_parts) X(measures) X(seeing) X(safety) \
    X(destinations) X(slips) X(processes) X(packages)
/* clang-format on */

#define DECLARE(name) Suite *name##_suite(void);
SUITES(DECLARE)

int main(void) {
#define CREATE(name) name##_suite(),
    return run_suites((Suite *const[]){SUITES(CREATE) NULL});
}
