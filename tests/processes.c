/* Workers, signals and processors. */
#include "harness.h"

static const char *const ENDLESS_SWEEP =
    "endless\nV1 a 0 sin(0 1 1)\nR1 a b 1\nC1 b 0 1\n.tran 1k 1meg 0 1u\n.step temp list 1 2\n";
static const char *const AWAIT_WORKERS =
    "until [ \"$(pgrep -P $! | wc -l)\" = 2 ]; do sleep 0.02; done; workers=$(pgrep -P $!)";

START_TEST(workers_end_with_a_killed_parent) {
    write_file("a.net", ENDLESS_SWEEP);
    succeed("wrsim a.net -j 2 >/dev/null &\n%s; kill -KILL $!\n"
            "for worker in $workers; do while grep -qs '^State:.[RS]' /proc/$worker/status; do sleep 0.02; "
            "done; done",
            AWAIT_WORKERS);
}
END_TEST

START_TEST(openmp_binding_does_not_put_the_workers_on_one_core) {
    write_file("a.net", ENDLESS_SWEEP);
    const Run run = succeed(
        "OMP_PROC_BIND=true wrsim a.net -j 2 >/dev/null &\n%s\n"
        "for each in $$ $workers; do grep Cpus_allowed: /proc/$each/status; done | uniq | wc -l; kill $!",
        AWAIT_WORKERS);
    ck_assert_str_eq(run.output, "1\n");
}
END_TEST

/* METIS sets a handler of its own for a while. The library here does so for good, and says when it has. */
START_TEST(termination_works_whatever_handler_a_library_sets) {
    write_file(
        "trap.c",
        "#include <fcntl.h>\n#include <signal.h>\n#include <unistd.h>\nstatic void swallow(int number) {}\n"
        "int METIS_PartGraphRecursive(void) {\nsignal(SIGTERM, swallow);\ncreat(\"trapped\", 0600);\nfor "
        "(;;) pause();\n}\n");
    const char *cards = "line\nV1 n0 0 sin(0 1 1)\n.tran 1 1\n";
    for (int k = 0; k < 100; k++)
        cards = format("%sR%d n%d n%d 1\nC%d n%d 0 1\n", cards, k, k, k + 1, k, k + 1);
    write_file("a.net", cards);
    const Run run =
        succeed("${CC:-cc} -shared -fPIC trap.c -o trap.so\n"
                "ASAN_OPTIONS=verify_asan_link_order=0 LD_PRELOAD=./trap.so wrsim a.net --wr "
                "jacobi --wr-blocks 2 >/dev/null &\n"
                "until [ -e trapped ] || ! kill -0 $!; do sleep 0.02; done; kill $!; wait $!; echo $?");
    ck_assert_str_eq(run.output, "143\n");
}
END_TEST

SUITE(processes, workers_end_with_a_killed_parent, openmp_binding_does_not_put_the_workers_on_one_core,
      termination_works_whatever_handler_a_library_sets)
