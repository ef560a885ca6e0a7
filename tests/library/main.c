/* The tests of the general-purpose folders, linked with those only. */
#include "harness.h"

Suite *jit_suite(void);
Suite *sparse_suite(void);
Suite *search_suite(void);
Suite *processors_suite(void);

int main(void) {
    return run_suites(
        (Suite *const[]){jit_suite(), sparse_suite(), search_suite(), processors_suite(), NULL});
}
