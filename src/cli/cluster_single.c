/* cluster.h without MPI: a single process, with no other rank to call on. */
#include "cli/cluster.h"

bool cluster_start(int count, char *const *arguments) {
    (void)count, (void)arguments;
    return true;
}

void cluster_stop(void) {
}

int cluster_size(void) {
    return 1;
}

Cluster cluster_open(const CircuitInput *input, const Settings *settings, Diagnostics *diagnostics) {
    (void)input, (void)settings, (void)diagnostics;
    return (Cluster){0};
}

void cluster_close(Cluster cluster) {
    (void)cluster;
}

void cluster_start_run(int rank, RunOrder order, const Options *options, Diagnostics *diagnostics) {
    (void)rank, (void)order, (void)options, (void)diagnostics;
    abort();
}

int cluster_finished_rank(void) {
    return ABSENT;
}

int cluster_collect_run(int rank, const int spools[SPOOLS]) {
    (void)rank, (void)spools;
    abort();
}
