/* Fixes what the circuit leaves undecided: the voltage of a floating part, and the currents of exact arcs in
 * parallel. */
#include "system/topology.h"

#include "base/sets.h"

/* What ties a part that only arcs reach; it decides how the voltage divides while they are open. */
static const double GAP_LEAKAGE = 1e-12;
/* What decides how the current divides among exact arcs in parallel. */
static const double GAP_RESISTANCE = 1e-9;

static void treat_floating_part(Model *model, Diagnostics *diagnostics, int node, const Link *crossing) {
    const Variable *first = model_variable(model, node);
    if (crossing && crossing->kind == LINK_CURRENT) {
        ERROR_AT(diagnostics, model->elements.items[crossing->element].place,
                 "the current of %s has nowhere to go: only current sources connect node '%s' to the rest",
                 model->elements.items[crossing->element].name, first->name);
    } else if (!crossing || crossing->kind == LINK_GAP) {
        if (!crossing)
            WARN_AT(diagnostics, first->place, "node '%s' has no path to ground; its voltage is taken as 0",
                    first->name);
        model_add_term(model, grounded(node), grounded(node), crossing ? GAP_LEAKAGE : 1, 0);
        model_add_link(model, LINK_CONDUCTOR, grounded(node), GROUND);
    }
}

static void tie_floating_parts(Model *model, Diagnostics *diagnostics, Arena *scratch) {
    const int count = model->variables.count;
    const Sets sets = sets_create(scratch, count);
    EACH (link, model->links)
        if (link->kind <= LINK_CAPACITOR)
            sets_join(sets, link->nodes.plus, link->nodes.minus);
    Link *crossing = ARENA_NEW(scratch, Link, count);
    EACH (link, model->links) {
        const int parts[2] = {sets_find(sets, link->nodes.plus), sets_find(sets, link->nodes.minus)};
        for (int side = 0; side < 2 && parts[0] != parts[1]; side++)
            if (crossing[parts[side]].kind <= LINK_CAPACITOR || link->kind < crossing[parts[side]].kind)
                crossing[parts[side]] = *link;
    }
    for (int node = 0; node < count; node++)
        if (model_variable(model, node)->kind == VARIABLE_NODE && sets_find(sets, node) == node)
            treat_floating_part(model, diagnostics, node,
                                crossing[node].kind > LINK_CAPACITOR ? &crossing[node] : NULL);
}

/* Exact arcs that close a loop with each other, as in parallel, would share their current in no definite way.
 */
static void separate_parallel_arcs(Model *model, Arena *scratch) {
    const Sets fixed = sets_create(scratch, model->variables.count),
               burning = sets_create(scratch, model->variables.count);
    bool *has_loop = ARENA_NEW(scratch, bool, model->variables.count);
    EACH (link, model->links)
        if (link->kind == LINK_VOLTAGE && sets_join(fixed, link->nodes.plus, link->nodes.minus))
            sets_join(burning, link->nodes.plus, link->nodes.minus);
    for (int pass = 0; pass < 3; pass++)
        EACH (arc, model->arcs) {
            const int plus = arc->nodes.plus, minus = arc->nodes.minus;
            if (arc->resistance > 0 || sets_find(fixed, plus) == sets_find(fixed, minus))
                continue;
            if (pass == 0)
                has_loop[plus] |= !sets_join(burning, plus, minus);
            else if (pass == 1)
                has_loop[sets_find(burning, plus)] |= has_loop[plus];
            else if (has_loop[sets_find(burning, plus)])
                model_add_term(model, grounded(arc->current), grounded(arc->current), GAP_RESISTANCE, 0);
        }
}

void topology_regularize(Model *model, Diagnostics *diagnostics) {
    Arena scratch = {0};
    tie_floating_parts(model, diagnostics, &scratch);
    separate_parallel_arcs(model, &scratch);
    arena_free(&scratch);
}
