#include "system/topology.h"

#include "base/sets.h"
#include "sparse/pattern.h"

enum { MAX_NAMED = 8 };

static const char *append_name(Arena *arena, const char *list, int position, const char *name) {
    if (position > MAX_NAMED)
        return list;
    return position ? text_format(arena, "%s, %s", list, position == MAX_NAMED ? "..." : name) : name;
}

/* The elements on the path of earlier voltage links that the closing one makes a loop. */
static const char *name_loop(const Model *model, const Link *closing, Arena *arena) {
    PositionVec ends = {0};
    for (const Link *link = model->links.items; link < closing; link++)
        for (int side = 0; side < 2 && link->kind == LINK_VOLTAGE; side++)
            VEC_PUSH(ends, (Position){side ? link->nodes.minus : link->nodes.plus,
                                      (int)(link - model->links.items)});
    Arena scratch = {0};
    const Pattern links_at = pattern_build(&scratch, model->variables.count, &ends, NULL);
    const Link **reached_by = ARENA_NEW(&scratch, const Link *, model->variables.count);
    int *queue = ARENA_NEW(&scratch, int, model->variables.count);
    queue[0] = closing->nodes.plus;
    reached_by[queue[0]] = closing;
    for (int head = 0, tail = 1; head < tail; head++)
        for (int k = links_at.start[queue[head]]; k < links_at.start[queue[head] + 1]; k++) {
            const Link *link = &model->links.items[links_at.members[k]];
            const int other = link->nodes.plus + link->nodes.minus - queue[head];
            if (!reached_by[other]) {
                reached_by[other] = link;
                queue[tail++] = other;
            }
        }
    const char *list = "";
    const Link *link = NULL;
    for (int node = closing->nodes.minus, count = 0; link != closing; count++) {
        link = reached_by[node];
        list = append_name(arena, list, count, model->elements.items[link->element].name);
        node = link->nodes.plus + link->nodes.minus - node;
    }
    VEC_FREE(ends);
    arena_free(&scratch);
    return list;
}

/* A loop in which some current is read may well be regular, as with a current-controlled source. */
void topology_check_loops(const Model *model, Diagnostics *diagnostics) {
    Arena scratch = {0};
    const Sets sets = sets_create(&scratch, model->variables.count);
    const int *readers = model_count_readers(model, &scratch);
    EACH (link, model->links)
        if (link->kind == LINK_VOLTAGE && readers[link->current] <= 1 &&
            !diagnostics_saturated(diagnostics) && !sets_join(sets, link->nodes.plus, link->nodes.minus))
            ERROR_AT(diagnostics, model->elements.items[link->element].place,
                     "a loop of voltage sources has no unique solution: %s; put a resistance in it",
                     name_loop(model, link, &scratch));
    arena_free(&scratch);
}
