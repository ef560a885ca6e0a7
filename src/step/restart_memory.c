#include "step/restart_memory.h"

enum { PROBES = 4 };

static uint32_t kind_of_restart(const Dae *dae, const double *x) {
    const System *system = dae->system;
    uint64_t hash = 0;
    EACH (each, system->switches)
        hash = 3 * hash + (each->kind <= SWITCH_AT_LEAST && x[each->mode] != 0);
    for (const Piece *piece = dae->workspace.pieces; piece < dae->workspace.pieces + system->varying_sources;
         piece++)
        hash = 5 * hash + (piece->slope > 0 ? 1U : piece->slope < 0 ? 2U : piece->value > 0 ? 3U : 0U);
    return (uint32_t)(hash_bits(hash) >> 32) | 1U << 31;
}

Restart *restart_memory_find(RestartMemory *memory, const Dae *dae, const double *x) {
    const uint32_t kind = kind_of_restart(dae, x);
    Restart *entry = NULL;
    for (uint32_t probe = 0; probe < PROBES && (!entry || (entry->kind && entry->kind != kind)); probe++)
        entry = &memory->entries[(kind + probe) % REMEMBERED_RESTARTS];
    if (entry->kind != kind)
        *entry = (Restart){kind};
    return entry;
}
