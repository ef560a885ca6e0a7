/* What the direct solver would have had to do over a window: at each time, the steps of the busiest block. */
#include "relax/exchange.h"

#include "base/real.h"

enum { FEWEST_BINS = 64, MOST_BINS = 512 };

/* The direct solver makes so many solves for a step. Relaxation is given up once it has spent more than that
 * on the same time, by the work of so many steps and of some milliseconds. */
static const double SOLVES_FOR_A_STEP = 1.5, BORNE_STEPS = 100, BORNE_WORK = 3e5;
/* A block also interpolates its inputs and records its outputs, and is too small for bypass. */
static const double BLOCK_OVERHEAD = 2;

/* Each step counts in a bin by the part of it that lies there. */
static void count_steps(const Subsystem *subsystem, int bins, double *most) {
    const Waveform *wave = &subsystem->solved;
    const Window window = subsystem->window;
    double before = subsystem->origin;
    for (int bin = 0, sample = subsystem->origin; bin < bins && sample + 1 < wave->end; bin++) {
        const double end = window.from + (window.to - window.from) * (bin + 1) / bins;
        while (sample + 2 < wave->end && samples_time(wave, sample + 1) <= end)
            sample++;
        const double from = samples_time(wave, sample), length = samples_time(wave, sample + 1) - from;
        const double reached = sample + smaller((end - from) / (length + DBL_MIN), 1);
        most[bin] = larger(most[bin], reached - before);
        before = reached;
    }
}

double cost_count_direct_steps(Workers *workers) {
    exchange_call(workers, CALL_COUNT_STEPS, NULL, 0);
    const int bins = smaller_int(larger_int(workers->count, FEWEST_BINS), MOST_BINS);
    double most[MOST_BINS] = {0}, steps = 0;
    EACH_OWN (subsystem, workers)
        count_steps(subsystem, bins, most);
    Ranks *ranks = workers->ranks;
    if (!exchange_leads(workers))
        ranks->send(ranks, 0, &(Bytes){(char *)most, bins * (int)sizeof(double)});
    for (int rank = 1; ranks && !ranks->own && rank < ranks->count; rank++) {
        ranks->receive(ranks, rank, &workers->message);
        Archive archive = archive_unpacking(&workers->message);
        for (int bin = 0; bin < bins; bin++) {
            double other = 0;
            ARCHIVE(&archive, other);
            most[bin] = larger(most[bin], other);
        }
    }
    for (int bin = 0; bin < bins; bin++)
        steps += most[bin];
    return steps;
}

bool cost_is_too_high(Cost *cost, Workers *workers) {
    if (!cost->is_limited)
        return false;
    cost->window_steps = cost_count_direct_steps(workers);
    const double direct =
        (cost->direct_steps + cost->window_steps + BORNE_STEPS) * SOLVES_FOR_A_STEP * cost->work_of_a_solve;
    cost->ratio =
        BLOCK_OVERHEAD * (workers_statistics(workers).work + cost->retired_work) / (direct + BORNE_WORK);
    return cost->ratio > 1;
}
