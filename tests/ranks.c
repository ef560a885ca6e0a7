/* wrsim-mpi, on two and three ranks. */
#include "harness.h"

/* This machine only: shared memory between the ranks, and loopback for their control. */
static const char *const MPIRUN = "OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 "
                                  "OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_pml=ob1 "
                                  "OMPI_MCA_btl=self,vader OMPI_MCA_btl_vader_single_copy_mechanism=none "
                                  "OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_plm=isolated "
                                  "ASAN_OPTIONS=detect_leaks=0 timeout 200 mpirun";

static const char *run_cable(const char *program, const char *flags) {
    return succeed("%s --parareal 6 \"$ROOT/netlists/cable.net\" %s", program, flags).output;
}

START_TEST(the_plain_program_does_not_link_mpi) {
    ck_assert_str_eq(shell("ldd \"$WRSIM\" | grep -c libmpi").output, "0\n");
}
END_TEST

START_TEST(ranks_write_the_bytes_that_threads_do) {
    const char *threaded = run_cable("wrsim", "");
    for (int ranks = 2; ranks <= 3; ranks++)
        ck_assert(!strcmp(run_cable(format("%s -n %d wrsim-mpi", MPIRUN, ranks), "-j 1"), threaded));
}
END_TEST

START_TEST(only_the_first_rank_needs_the_files) {
    succeed("mkdir first others");
    write_file("first/a.net", "a\n.include parts.lib\nV1 in 0 pwl file=drive.csv\n.tran 0.1 3\n");
    write_file("first/parts.lib", ".param r=1\nR1 in out {r}\nC1 out 0 1\n");
    write_file("first/drive.csv", "0,0\n1,1\n2,0\n");
    const char *flags = "a.net --parareal 6 --param r=2";
    const Run run = succeed(
        "%s -n 1 -wdir \"$PWD/first\" wrsim-mpi %s : -n 2 -wdir \"$PWD/others\" wrsim-mpi", MPIRUN, flags);
    ck_assert_str_eq(run.output, succeed("cd first && wrsim %s", flags).output);
}
END_TEST

START_TEST(a_failure_ends_all_ranks_with_one_message) {
    write_file("ends.net", "no solution after t = 0.3\n.var x=1\n.eq x: x*x = 1 - time/0.3\n.tran 0.01 1\n");
    const Run run = shell("%s -n 3 wrsim-mpi --parareal 6 ends.net", MPIRUN);
    expect_failure(run, 1, "error: ");
    ck_assert_ptr_null(strstr(strstr(run.messages, "error: ") + 1, "error: "));
    expect_failure(shell("%s -n 2 wrsim-mpi --parareal 6 missing.net", MPIRUN), 2, "missing.net");
}
END_TEST

/* So many nodes in all, in chains of one length that have a clock each. */
static const char *inverter_chains(int nodes, int length) {
    const char *cards = "inverters\nVdd vdd 0 3\n.tran 0.2n 60n\n"
                        ".model n nmos vto=0.6 kp=1e-4 cgdo=1n\n.model p pmos vto=-0.6 kp=5e-5";
    for (int k = 0; k < nodes; k++)
        cards =
            k % length
                ? format("%s\nMp%d n%d n%d vdd vdd p w=4u l=1u\nMn%d n%d n%d 0 0 n w=2u l=1u\nC%d n%d 0 50f",
                         cards, k, k, k - 1, k, k, k - 1, k, k)
                : format("%s\nV%d n%d 0 pulse(0 3 1n 1n 1n 8n %dn)", cards, k, k, 20 + k / length);
    return cards;
}

START_TEST(ranks_relax_to_the_bytes_that_threads_do) {
    write_file("a.net", inverter_chains(41, 41));
    static const char *const flags[] = {"gauss-seidel", "jacobi --wr-window 10n",
                                        "gauss-seidel --wr-accel anderson --wr-blocks 5"};
    for (int k = 0; k < COUNT_OF(flags); k++) {
        const char *threaded = succeed("wrsim a.net --wr %s", flags[k]).output;
        for (int ranks = 2; ranks <= 4; ranks += 2)
            ck_assert(!strcmp(
                succeed("%s -n %d wrsim-mpi a.net -j 1 --wr %s", MPIRUN, ranks, flags[k]).output, threaded));
    }
}
END_TEST

/* In so large a circuit the tolerances, and what is left out, depend on the way to the probes. */
START_TEST(every_rank_has_the_tolerances_of_the_first) {
    write_file("a.net", inverter_chains(300, 10));
    static const char *const methods[] = {"--wr gauss-seidel --wr-blocks 30",
                                          "--wr gauss-seidel --wr-fallback off", "--parareal 4"};
    for (int k = 0; k < COUNT_OF(methods); k++) {
        const char *flags = format("a.net -j 1 --probe 'v(n9)' --report run.yaml %s", methods[k]),
                   *steps = "grep '^steps' run.yaml";
        const char *threaded = succeed("wrsim %s && %s", flags, steps).output;
        ck_assert(!strcmp(succeed("%s -n 2 wrsim-mpi %s && %s", MPIRUN, flags, steps).output, threaded));
    }
}
END_TEST

START_TEST(ranks_share_a_sweep_and_a_batch) {
    write_file("a.net", "a\n.param r=1\nV1 in 0 sin(0 1 1)\nR1 in out {r}\nC1 out 0 1\n.tran 0.1 3\n"
                        ".measure tran peak max v(out)\n");
    write_file("ends.net", "no solution after t = 0.3\n.var x=1\n.eq x: x*x = 1 - time/0.3\n.tran 0.01 1\n");
    write_file("sweep.yaml", "sweep:\n  r: [1, 2, 3, 4, 5]\n");
    const char *sweep = "a.net --config sweep.yaml";
    ck_assert_str_eq(succeed("%s -n 3 wrsim-mpi %s", MPIRUN, sweep).output,
                     succeed("wrsim %s", sweep).output);
    succeed("cp a.net b.net && mkdir threads ranks");
    expect_failure(shell("wrsim a.net ends.net b.net -o threads"), 1, "ends.net");
    expect_failure(shell("%s -n 2 wrsim-mpi a.net ends.net b.net -o ranks", MPIRUN), 1, "ends.net");
    succeed("test -s ranks/b.csv && diff -r -x summary.csv threads ranks");
}
END_TEST

START_TEST(a_killed_rank_ends_the_job_and_leaves_whole_files) {
    write_file("a.net", "a\nV1 in 0 sin(0 1 1)\nR1 in out 1\nC1 out 0 1\n.tran 0.1 3\n");
    write_file("long.net", "long\nV1 in 0 sin(0 1 1meg)\nR1 in out 1\nC1 out 0 1u\n.tran 1k 1meg\n");
    const Run run = shell("mkdir out; cp long.net longer.net; "
                          "%s -n 1 wrsim-mpi a.net long.net longer.net -o out -j 1 : "
                          "-n 1 sh -c 'echo $$ > rank; exec wrsim-mpi' & job=$!; "
                          "until test -s out/a.csv -a -s rank || ! kill -0 $job; do sleep 0.1; done; "
                          "kill -9 $(cat rank); wait $job",
                          MPIRUN);
    ck_assert_int_ne(run.status, 0);
    expect_text(run.messages, "rank");
    ck_assert_str_eq(read_file("out/a.csv"), succeed("wrsim a.net").output);
    ck_assert_ptr_null(read_file("out/long.csv"));
}
END_TEST

SUITE(ranks, ranks_relax_to_the_bytes_that_threads_do, ranks_share_a_sweep_and_a_batch,
      a_killed_rank_ends_the_job_and_leaves_whole_files, the_plain_program_does_not_link_mpi,
      ranks_write_the_bytes_that_threads_do, only_the_first_rank_needs_the_files,
      a_failure_ends_all_ranks_with_one_message, every_rank_has_the_tolerances_of_the_first)
