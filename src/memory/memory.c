#include "memory/parts.h"

#include "base/real.h"

void memory_init(Memory *memory, Arena *arena, const MemoryTerm *terms, int count) {
    *memory = (Memory){.pasts = ARENA_NEW(arena, Past, count), .count = count, .next_arrival = INFINITY};
    for (int k = 0; k < count; k++) {
        Past *past = &memory->pasts[k];
        past->term = &terms[k];
        past->trail.width = terms[k].input_count + (terms[k].kind == MEMORY_SUM);
        if (terms[k].kind == MEMORY_VOLTERRA)
            past->registers = tape_registers(arena, &terms[k].integrand);
    }
}

void memory_free(Memory *memory) {
    for (int k = 0; k < memory->count; k++) {
        VEC_FREE(memory->pasts[k].trail.data);
        VEC_FREE(memory->pasts[k].arrivals);
    }
}

void past_copy(Past *to, const Past *from) {
    trail_copy(&to->trail, &from->trail);
    to->arrivals.count = 0;
    EACH (arrival, from->arrivals)
        VEC_PUSH(to->arrivals, *arrival);
}

void memory_archive(Memory *memory, Archive *archive) {
    ARCHIVE(archive, memory->next_arrival);
    for (int k = 0; k < memory->count; k++) {
        trail_archive(&memory->pasts[k].trail, archive);
        ARCHIVE_VEC(archive, memory->pasts[k].arrivals);
    }
}

/* A running sum keeps its own value beside its integrand. */
static void append(Past *past, double time, const double *values) {
    const MemoryTerm *term = past->term;
    double *sample = trail_append(&past->trail, time);
    for (int i = 0; i < past->trail.width; i++)
        sample[i] = values[i < term->input_count ? term->inputs[i] : term->output];
}

void memory_prepare(Memory *memory, double time, double within, double *values) {
    for (Past *past = memory->pasts; past < memory->pasts + memory->count; past++) {
        const MemoryTerm *term = past->term;
        Split split = {memory_weight_at_rest(term), 0};
        if (past->trail.end) {
            append(past, time, values);
            split = term->kind == MEMORY_DELAY ? delay_split(past, time, within)
                    : term->kind == MEMORY_SUM ? sum_split(past)
                                               : volterra_split(past, memory->accuracy);
            past->trail.end--;
        }
        values[term->weight] = split.weight;
        values[term->known] = split.known;
    }
}

void memory_begin(Memory *memory, double time, const double *values, bool at_rest) {
    memory->next_arrival = INFINITY;
    for (Past *past = memory->pasts; past < memory->pasts + memory->count; past++) {
        past->trail.first = past->trail.end = past->arrivals.count = 0;
        if (at_rest)
            append(past, time, values);
        else if (past->term->starts_empty)
            *trail_append(&past->trail, time) = 0;
    }
}

void memory_record(Memory *memory, double time, const double *values) {
    for (Past *past = memory->pasts; past < memory->pasts + memory->count; past++) {
        Trail *trail = &past->trail;
        trail->end -= trail->end - trail->first >= 2 && trail_time(trail, trail->end - 2) == time;
        append(past, time, values);
    }
}

void memory_rewind(Memory *memory, double time) {
    for (Past *past = memory->pasts; past < memory->pasts + memory->count; past++)
        while (past->trail.end > past->trail.first && trail_time(&past->trail, past->trail.end - 1) > time)
            past->trail.end--;
}

void memory_forget(Memory *memory, double time) {
    for (Past *past = memory->pasts; past < memory->pasts + memory->count; past++)
        if (past->term->kind != MEMORY_VOLTERRA)
            trail_forget(&past->trail, time - past->term->delay);
}
