/* Runs every suite, or the one that CK_RUN_SUITE names. */
#include "harness.h"

#include <stdio.h>

/* clang-format off */
#define SUITES(X) \
    X(numbers) X(graph) X(programs) X(matrices) X(methods) X(engine) X(netlist) X(files) X(output) X(equations) X(lines) X(arcs) \
    X(oscillators) X(devices) X(switching) X(relaxation) X(parareal) X(ranks) X(sweeps) X(batches) \
    X(measures) X(seeing) X(safety) X(packages)
/* clang-format on */

#define DECLARE(name) Suite *name##_suite(void);
SUITES(DECLARE)

_Noreturn void out_of_memory(void) {
    abort();
}

int main(void) {
    if (!getenv("WRSIM") || !getenv("ROOT")) {
        fputs("run the tests with make check\n", stderr);
        return EXIT_FAILURE;
    }
    SRunner *runner = srunner_create(NULL);
#define ADD(name) srunner_add_suite(runner, name##_suite());
    SUITES(ADD)
    srunner_run_all(runner, CK_ENV);
    const int count = srunner_ntests_run(runner), failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    printf("%d tests: %d passed, %d failed\n", count, count - failed, failed);
    return failed || !count ? EXIT_FAILURE : EXIT_SUCCESS;
}
