#include "relax/convergence.h"

#include <math.h>
#include <stdio.h>

/* Automatic blocks that together hold so many copies of the circuit cannot pay, and become one. */
enum { MOST_COPIES = 4, FEW_UNKNOWNS = 1000 };

void convergence_report_failure(Failure *failure, const Plan *plan, const bool *at_fault, double time,
                                const char *what, const char *advice) {
    Arena arena = {0};
    *failure = (Failure){.cause = CAUSE_STATED, .time = time};
    snprintf(failure->words, sizeof failure->words, "%s, in the blocks of %s; %s", what,
             plan_describe(plan, at_fault, &arena), advice);
    arena_free(&arena);
}

void convergence_report_radius(Failure *failure, const Plan *plan, const bool *at_fault, double time,
                               double rho) {
    char what[120] = "relaxation cannot work: a block does not determine its unknowns";
    if (isfinite(rho))
        snprintf(what, sizeof what,
                 "relaxation cannot converge in any window: its radius is %.3g, not below 1", rho);
    convergence_report_failure(failure, plan, at_fault, time, what,
                               "keep them together, or use --wr gauss-seidel with automatic blocks");
}

/* A block that has a supply or a bus in its overlap takes the rates of all that hangs on that. */
static bool overlaps_too_much(const Plan *plan) {
    long total = 0;
    for (int block = 0; block < plan->partition.count; block++)
        total += plan->blocks[block].count;
    return total > (long)MOST_COPIES * plan->whole->size + FEW_UNKNOWNS;
}

static void merge_until_convergent(Plan *plan, Convergence *convergence, Failure *failure) {
    bool *at_fault = NEW(bool, plan->partition.count);
    if (plan->may_merge && overlaps_too_much(plan))
        plan_merge(plan, at_fault);
    for (int round = 0; (*convergence = spectral_radius_estimate(plan, plan->couplings, at_fault)).rho >= 1 &&
                        plan->may_merge;
         round++) {
        if (round >= MAX_MERGES)
            memset(at_fault, false, (size_t)plan->partition.count);
        plan_merge(plan, at_fault);
    }
    if (convergence->rho >= 1)
        convergence_report_radius(failure, plan, at_fault, 0, convergence->rho);
    free(at_fault);
}

Convergence convergence_plan(Plan *plan, const System *whole, const Settings *settings, const double *values,
                             Failure *failure) {
    Convergence convergence;
    plan_init(plan, whole, settings, values);
    merge_until_convergent(plan, &convergence, failure);
    return convergence;
}
