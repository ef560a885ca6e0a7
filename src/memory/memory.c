#include "memory/companion.h"

#include "base/real.h"

void memory_init(Memory *memory, Arena *arena, const MemoryTerm *terms, int count) {
    *memory = (Memory){
        .histories = ARENA_NEW(arena, TermHistory, count), .count = count, .next_breakpoint = INFINITY};
    for (int k = 0; k < count; k++) {
        TermHistory *history = &memory->histories[k];
        history->term = &terms[k];
        history->samples.width = terms[k].input_count + (terms[k].kind == MEMORY_SUM);
        if (terms[k].kind == MEMORY_VOLTERRA)
            history->registers = tape_registers(arena, &terms[k].integrand);
        if (terms[k].features.outputs) {
            history->feature_registers = tape_registers(arena, &terms[k].features);
            history->proxies = ARENA_NEW(arena, Proxy, terms[k].features.outputs);
        }
    }
}

void memory_free(Memory *memory) {
    for (int k = 0; k < memory->count; k++) {
        VEC_FREE(memory->histories[k].samples.data);
        VEC_FREE(memory->histories[k].arrivals);
        VEC_FREE(memory->histories[k].far_levels);
    }
}

void term_history_copy(TermHistory *to, const TermHistory *from) {
    samples_copy(&to->samples, &from->samples);
    to->arrivals.count = to->far_levels.count = 0;
    EACH (arrival, from->arrivals)
        VEC_PUSH(to->arrivals, *arrival);
}

void memory_archive(Memory *memory, Archive *archive) {
    ARCHIVE(archive, memory->next_breakpoint);
    for (int k = 0; k < memory->count; k++) {
        samples_archive(&memory->histories[k].samples, archive);
        ARCHIVE_VEC(archive, memory->histories[k].arrivals);
        ARCHIVE_VEC(archive, memory->histories[k].far_levels);
    }
}

/* A running sum keeps its own value beside its integrand. */
static void append(TermHistory *history, double time, const double *values) {
    const MemoryTerm *term = history->term;
    double *sample = samples_append(&history->samples, time);
    for (int i = 0; i < history->samples.width; i++)
        sample[i] = values[i < term->input_count ? term->inputs[i] : term->output];
}

void memory_prepare(Memory *memory, double time, double within, double *values) {
    for (TermHistory *history = memory->histories; history < memory->histories + memory->count; history++) {
        const MemoryTerm *term = history->term;
        Companion companion = {memory_weight_at_dc(term), 0};
        if (history->samples.end) {
            append(history, time, values);
            companion = term->kind == MEMORY_DELAY ? delay_companion(history, time, within)
                        : term->kind == MEMORY_SUM ? quadrature_sum_companion(history)
                                                   : quadrature_volterra_companion(history, memory->accuracy);
            history->samples.end--;
        }
        values[term->weight] = companion.weight;
        values[term->known] = companion.known;
    }
}

void memory_begin(Memory *memory, double time, const double *values, bool at_dc) {
    memory->next_breakpoint = INFINITY;
    for (TermHistory *history = memory->histories; history < memory->histories + memory->count; history++) {
        history->samples.first = history->samples.end = history->arrivals.count = history->far_levels.count =
            0;
        if (at_dc)
            append(history, time, values);
        else if (history->term->starts_empty)
            *samples_append(&history->samples, time) = 0;
    }
}

void memory_record(Memory *memory, double time, const double *values) {
    for (TermHistory *history = memory->histories; history < memory->histories + memory->count; history++) {
        Samples *samples = &history->samples;
        samples->end -= samples->end - samples->first >= 2 && samples_time(samples, samples->end - 2) == time;
        append(history, time, values);
    }
}

void memory_rewind(Memory *memory, double time) {
    for (TermHistory *history = memory->histories; history < memory->histories + memory->count; history++) {
        while (history->samples.end > history->samples.first &&
               samples_time(&history->samples, history->samples.end - 1) > time)
            history->samples.end--;
        far_past_rewind(history);
    }
}

void memory_forget(Memory *memory, double time) {
    for (TermHistory *history = memory->histories; history < memory->histories + memory->count; history++)
        if (history->term->kind != MEMORY_VOLTERRA)
            samples_forget(&history->samples, time - history->term->delay);
}
