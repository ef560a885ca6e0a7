#include "mpi/requests.h"

static void archive_path(Archive *archive, const char **path, Arena *arena) {
    Text text = archive->packed && *path ? text_of(*path) : (Text){0};
    archive_text(archive, &text, arena);
    *path = text.start;
}

static void overrides_archive(Overrides *overrides, Archive *archive, Arena *arena) {
    ARCHIVE_VEC(archive, overrides->settings);
    EACH (assignment, overrides->settings) {
        long index = archive->packed ? assignment->setting - setting_table : 0;
        ARCHIVE(archive, index);
        assignment->setting = &setting_table[index];
        archive_text(archive, &assignment->value, arena);
    }
    ARCHIVE_VEC(archive, overrides->parameters);
    EACH (parameter, overrides->parameters) {
        archive_text(archive, &parameter->name, arena);
        archive_text(archive, &parameter->value, arena);
    }
    int axes = overrides->sweep.count;
    ARCHIVE(archive, axes);
    while (overrides->sweep.count < axes)
        VEC_PUSH(overrides->sweep, (Axis){0});
    EACH (axis, overrides->sweep) {
        archive_text(archive, &axis->name, arena);
        ARCHIVE_VEC(archive, axis->values);
    }
    ARCHIVE(archive, overrides->configured_settings);
    ARCHIVE(archive, overrides->configured_parameters);
    ARCHIVE(archive, overrides->has_analysis);
    ARCHIVE(archive, overrides->analysis);
    ARCHIVE(archive, overrides->occurrence);
    ARCHIVE(archive, overrides->point);
    ARCHIVE_VEC(archive, overrides->probes);
    EACH (probe, overrides->probes)
        archive_text(archive, probe, arena);
}

void request_archive_setup(Setup *setup, Diagnostics *diagnostics, Archive *archive) {
    archive_path(archive, &setup->input.netlist, &diagnostics->arena);
    overrides_archive(&setup->input.overrides, archive, &diagnostics->arena);
    file_cache_archive(&diagnostics->file_cache, archive, &diagnostics->arena);
    ARCHIVE(archive, setup->settings);
    ARCHIVE_VEC(archive, setup->outputs);
    ARCHIVE_VEC(archive, setup->attenuations);
    ARCHIVE(archive, setup->is_pruned);
}

void request_archive_order(RunOrder *order, Overrides *overrides, Diagnostics *diagnostics,
                           Archive *archive) {
    Arena *arena = &diagnostics->arena;
    const char **paths[] = {&order->netlist, &order->output, &order->plot};
    for (int k = 0; k < COUNT_OF(paths); k++)
        archive_path(archive, paths[k], arena);
    ARCHIVE(archive, order->point);
    ARCHIVE(archive, order->row_output);
    ARCHIVE(archive, order->in_folder);
    int capacity = order->reserved.capacity;
    ARCHIVE(archive, order->reserved.binary);
    ARCHIVE(archive, capacity);
    for (int k = 0; k < capacity; k++) {
        Text key = archive->packed ? (Text){order->reserved.entries[k].key, order->reserved.entries[k].length}
                                   : (Text){0};
        archive_text(archive, &key, arena);
        if (!archive->packed && key.start)
            table_put(&order->reserved, key, 0);
    }
    overrides_archive(overrides, archive, arena);
    file_cache_archive(&diagnostics->file_cache, archive, arena);
}
