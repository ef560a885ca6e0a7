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

SUITE(ranks, the_plain_program_does_not_link_mpi, ranks_write_the_bytes_that_threads_do,
      only_the_first_rank_needs_the_files, a_failure_ends_all_ranks_with_one_message)
