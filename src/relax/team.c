#include "relax/team.h"

#include "base/real.h"

void team_init(Team *team, const Plan *plan, Compiler *compiler) {
    const int count = plan->labels.count;
    *team = (Team){.plan = plan,
                   .count = count,
                   .mixer = mixer_create(count),
                   .repertoire = repertoire_create(),
                   .threads = settings_threads(plan->settings)};
    team->parts = ARENA_NEW(&team->arena, Part, count);
    team->at_fault = ARENA_NEW(&team->arena, bool, count);
    for (int p = 0; p < count; p++) {
        part_init(&team->parts[p], compiler, &plan->blocks[p], plan->settings);
        stepper_share_code(team->parts[p].stepper, team->repertoire);
    }
    parts_connect(team->parts, plan);
    PositionVec positions = {0};
    int levels = 0;
    for (int p = 0; p < count; p++) {
        VEC_PUSH(positions, (Position){team->parts[p].level, p});
        levels = larger_int(levels, team->parts[p].level + 1);
    }
    team->levels = pattern_build(&team->arena, levels, &positions, NULL);
    VEC_FREE(positions);
}

void team_free(Team *team) {
    for (int p = 0; p < team->count; p++)
        part_free(&team->parts[p]);
    mixer_free(&team->mixer);
    repertoire_free(team->repertoire);
    arena_free(&team->arena);
    *team = (Team){0};
}

bool team_begin(Team *team, const Start *start) {
    for (int p = 0; p < team->count; p++)
        part_hold_values(&team->parts[p], start->time, start->values);
#pragma omp parallel for num_threads(team->threads) schedule(dynamic, 4) if (team->count >= 16)
    for (int p = 0; p < team->count; p++)
        team->at_fault[p] = !part_begin(&team->parts[p], start);
    return !team_failure(team);
}

void team_read(Team *team, State *state) {
    for (Part *part = team->parts; part < team->parts + team->count; part++)
        stepper_read(part->stepper, part->territory->owned, state);
}

Effort team_effort(const Team *team) {
    Effort effort = {0};
    for (int p = 0; p < team->count; p++)
        effort_add(&effort, stepper_effort(team->parts[p].stepper));
    return effort;
}

Part *team_failure(const Team *team) {
    for (Part *part = team->parts; part < team->parts + team->count; part++)
        if (part->failed)
            return part;
    return NULL;
}
