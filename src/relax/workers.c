#include "relax/workers.h"

#include "base/real.h"
#include "relax/exchange.h"

static void archive_subdomain(Subsystem *subsystem, Archive *archive, Arena *arena, int own_rank) {
    Subdomain *subdomain = &subsystem->subdomain;
    ARCHIVE(archive, subsystem->rank);
    ARCHIVE(archive, subdomain->owned);
    ARCHIVE(archive, subdomain->count);
    ARCHIVE(archive, subdomain->condensed);
    const size_t bytes = (size_t)subdomain->count * sizeof(int);
    if (archive->packed) {
        bytes_append(archive->packed, subdomain->unknowns, bytes);
        return;
    }
    if (subsystem->rank == own_rank)
        subdomain->unknowns = arena_copy(arena, archive->cursor, (size_t)subdomain->count, sizeof(int));
    archive->cursor += bytes;
}

static void distribute(Workers *workers) {
    const int own_rank = workers->ranks ? workers->ranks->own : 0;
    for (int p = 0; workers->plan && p < workers->count; p++) {
        workers->subsystems[p].subdomain = workers->plan->blocks[p];
        workers->subsystems[p].rank = workers->ranks ? plan_rank(workers->plan, p, workers->ranks->count) : 0;
    }
    if (workers->ranks) {
        Archive archive = exchange_open(workers);
        for (int p = 0; p < workers->count; p++)
            archive_subdomain(&workers->subsystems[p], &archive, &workers->arena, own_rank);
        exchange_close(workers);
    }
    for (int p = 0; p < workers->count; p++) {
        workers->first += workers->subsystems[p].rank < own_rank;
        workers->end += workers->subsystems[p].rank <= own_rank;
    }
}

static void sort_into_levels(Workers *workers) {
    PositionVec positions = {0};
    int levels = 0;
    for (int p = 0; p < workers->count; p++) {
        VEC_PUSH(positions, (Position){workers->subsystems[p].level, p});
        levels = larger_int(levels, workers->subsystems[p].level + 1);
    }
    workers->levels = pattern_build(&workers->arena, levels, &positions, NULL);
    VEC_FREE(positions);
}

void workers_init(Workers *workers, Compiler *compiler) {
    workers->count = workers->plan ? workers->plan->partition.count : 0;
    exchange_call(workers, CALL_INIT, &workers->count, sizeof workers->count);
    workers->subsystems = ARENA_NEW(&workers->arena, Subsystem, workers->count);
    workers->at_fault = ARENA_NEW(&workers->arena, bool, workers->count);
    distribute(workers);
    workers->anderson = anderson_create(workers->subsystems + workers->first, workers->end - workers->first);
    workers->code_cache = code_cache_create();
    workers->threads = settings_threads(workers->settings);
    EACH_OWN (subsystem, workers) {
        subsystem_init(subsystem, compiler, workers->settings);
        stepper_share_code(subsystem->stepper, workers->code_cache);
    }
    wiring_connect(workers, compiler->model);
    sort_into_levels(workers);
}

void workers_free(Workers *workers) {
    if (!workers->subsystems)
        return;
    exchange_call(workers, CALL_FREE, NULL, 0);
    for (int p = 0; p < workers->count; p++)
        subsystem_free(&workers->subsystems[p]);
    anderson_free(&workers->anderson);
    code_cache_free(workers->code_cache);
    VEC_FREE(workers->message);
    VEC_FREE(workers->awaited);
    arena_free(&workers->arena);
    *workers = (Workers){workers->plan, workers->settings, workers->ranks, workers->number};
}

bool workers_begin(Workers *workers, double time, State *state) {
    exchange_call(workers, CALL_BEGIN, &time, sizeof time);
    if (workers->ranks) {
        Archive archive = exchange_open(workers);
        state_archive(state, &archive);
        exchange_close(workers);
    }
    EACH_OWN (subsystem, workers)
        subsystem_set_start_values(subsystem, time, state->values);
    exchange_boundaries(workers);
    const Start start = {time, state->values, .earlier = state};
#pragma omp parallel for num_threads(workers->threads) schedule(dynamic, 4) if (workers->count >= 16)
    for (int p = workers->first; p < workers->end; p++)
        subsystem_begin(&workers->subsystems[p], &start);
    exchange_reports(workers);
    for (int p = 0; p < workers->count; p++)
        workers->at_fault[p] = workers->subsystems[p].failed;
    return !workers_failure(workers);
}

void workers_checkpoint(Workers *workers) {
    double ranges[UNITS] = {0};
    if (workers->plan)
        tolerances_note_sources(workers->plan->whole, ranges);
    for (int p = 0; p < workers->count; p++)
        for (int unit = 0; unit < UNITS; unit++)
            ranges[unit] = larger(ranges[unit], workers->subsystems[p].report.ranges[unit]);
    exchange_call(workers, CALL_CHECKPOINT, ranges, sizeof ranges);
    EACH_OWN (subsystem, workers) {
        subsystem->settings = *workers->settings;
        stepper_set_outside_ranges(subsystem->stepper, ranges);
        subsystem_checkpoint(subsystem);
    }
}

static void archive_residuals(const Workers *workers, Subsystem *subsystem, Archive *archive) {
    (void)workers;
    ARCHIVE_VEC(archive, subsystem->residuals);
}

void workers_mix(Workers *workers) {
    exchange_call(workers, CALL_MIX, NULL, 0);
    Mixture mixture = {anderson_list_residuals(&workers->anderson)};
    exchange_gather(workers, archive_residuals);
    if (exchange_leads(workers))
        anderson_find_weights(&mixture, workers->subsystems, workers->count);
    if (workers->ranks) {
        Archive archive = exchange_open(workers);
        ARCHIVE(&archive, mixture);
        exchange_close(workers);
    }
    anderson_mix(&workers->anderson, &mixture);
    exchange_boundaries(workers);
}

/* Takes from another rank's state what its blocks own. */
static void take_owned(const Workers *workers, int rank, const State *other, State *state) {
    const Plan *plan = workers->plan;
    for (int slot = 0; slot < plan->whole->kept; slot++) {
        const int v = plan->whole->variables.items[slot];
        if (workers->subsystems[plan_owner(plan, v)].rank != rank)
            continue;
        state->values[v] = other->values[v];
        state->lows[v] = other->lows[v];
        state->highs[v] = other->highs[v];
    }
    for (int k = 0; k < state->memory_count; k++)
        if (workers->subsystems[plan_owner(plan, plan->whole->model->memories.items[k].output)].rank == rank)
            term_history_copy(&state->histories[k], &other->histories[k]);
}

void workers_read(Workers *workers, bool at_checkpoint, State *state) {
    exchange_call(workers, CALL_READ, &at_checkpoint, sizeof at_checkpoint);
    EACH_OWN (subsystem, workers) {
        if (at_checkpoint)
            subsystem_rewind(subsystem);
        stepper_read(subsystem->stepper, subsystem->subdomain.owned, state);
    }
    Ranks *ranks = workers->ranks;
    if (!exchange_leads(workers)) {
        Archive archive = archive_packing(&workers->message);
        state_archive(state, &archive);
        ranks->send(ranks, 0, &workers->message);
        return;
    }
    for (int rank = 1; ranks && rank < ranks->count; rank++) {
        State other = state_create(workers->plan->whole->model);
        ranks->receive(ranks, rank, &workers->message);
        Archive archive = archive_unpacking(&workers->message);
        state_archive(&other, &archive);
        take_owned(workers, rank, &other, state);
        state_free(&other);
    }
}

Statistics workers_statistics(const Workers *workers) {
    Statistics statistics = {0};
    for (int p = 0; p < workers->count; p++)
        statistics_add(&statistics, &workers->subsystems[p].report.statistics);
    return statistics;
}

const Failure *workers_failure(const Workers *workers) {
    for (int p = 0; p < workers->count; p++)
        if (workers->subsystems[p].failed)
            return &workers->subsystems[p].failure;
    return NULL;
}
