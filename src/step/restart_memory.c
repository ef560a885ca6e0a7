#include "step/restart_memory.h"

enum { PROBES = 4 };

static uint32_t kind_of_restart(Dae *dae, bool has_stepped_over) {
    const double *x = newest(dae)->x;
    const System *system = dae->system;
    uint64_t hash = has_stepped_over;
    EACH (each, system->switches)
        hash = 3 * hash + (each->kind <= SWITCH_AT_LEAST && x[each->mode] != 0);
    for (const Piece *piece = dae->workspace.pieces; piece < dae->workspace.pieces + system->varying_sources;
         piece++)
        hash = 5 * hash + (piece->slope > 0 ? 1U : piece->slope < 0 ? 2U : piece->value > 0 ? 3U : 0U);
    return (uint32_t)(hash_bits(hash) >> 32) | 1U << 31;
}

Restart *restart_memory_find(RestartMemory *memory, Dae *dae, bool has_stepped_over) {
    const uint32_t kind = kind_of_restart(dae, has_stepped_over);
    Restart *entry = NULL;
    for (uint32_t probe = 0; probe < PROBES && (!entry || (entry->kind && entry->kind != kind)); probe++)
        entry = &memory->entries[(kind + probe) % REMEMBERED_RESTARTS];
    if (entry->kind != kind)
        *entry = (Restart){kind};
    return entry;
}
