/* Removes the unknowns that need not be solved for. */
#include "system/topology.h"

static void rename_pair(Pair *pair, const int *replacement) {
    pair->plus = replacement[pair->plus] ? replacement[pair->plus] : pair->plus;
    pair->minus = replacement[pair->minus] ? replacement[pair->minus] : pair->minus;
}

/* For the row of each current, the piecewise linear source that is its whole right side, if there is one. */
static int *find_drivers(const Model *model, Arena *arena) {
    int *drivers = ARENA_NEW(arena, int, model->variables.count),
        *terms = ARENA_NEW(arena, int, model->variables.count);
    EACH (term, model->terms) {
        const Variable *read = model_variable(model, term->columns.plus);
        terms[term->rows.plus]++;
        if (read->kind == VARIABLE_SOURCE && term->gain == 1 &&
            model->sources.items[read->given_by].shape == SOURCE_POLYLINE)
            drivers[term->rows.plus] = term->columns.plus;
    }
    for (int v = 0; v < model->variables.count; v++)
        drivers[v] = terms[v] == 2 ? drivers[v] : GROUND;
    EACH (instance, model->instances)
        drivers[model_branches(model, instance)->plus] = GROUND;
    return drivers;
}

static void drop_grounded_sources(Model *model) {
    Arena scratch = {0};
    const int *readers = model_count_readers(model, &scratch), *drivers = find_drivers(model, &scratch);
    int *replacement = ARENA_NEW(&scratch, int, model->variables.count);
    EACH (link, model->links) {
        const int pin = link->nodes.plus + link->nodes.minus;
        if (link->kind != LINK_VOLTAGE || (link->nodes.plus != GROUND && link->nodes.minus != GROUND) ||
            pin == GROUND)
            continue;
        Variable *node = model_variable(model, pin), *current = model_variable(model, link->current);
        if (node->row != pin)
            continue;
        node->row = link->current;
        current->row = pin;
        current->dropped = readers[link->current] <= 1 && !current->observed;
        node->dropped =
            current->dropped && !node->observed && link->nodes.minus == GROUND && drivers[link->current];
        replacement[pin] = node->dropped ? drivers[link->current] : GROUND;
    }
    EACH (term, model->terms)
        rename_pair(&term->columns, replacement);
    EACH (instance, model->instances)
        for (int i = 0; i < laws_code(&model->laws, instance->law)->tape.inputs; i++)
            rename_pair(&model->pairs.items[instance->first_pair + i], replacement);
    arena_free(&scratch);
}

/* The terms at a node, while it still looks like the middle of a resistor and an inductor in series. */
typedef struct SeriesNode {
    int uses;
    LinearTerm *resistor, *inflow, *drop;
} SeriesNode;

static bool is_inductor_current(const Model *model, Pair pair) {
    const Variable *variable = model_variable(model, pair.plus);
    return pair.minus == GROUND && variable->kind == VARIABLE_CURRENT && variable->role == ROLE_STATE &&
           variable->row == pair.plus;
}

static double sign_in(Pair pair, int node) {
    return pair.plus == node ? 1 : -1;
}

static SeriesNode *find_series_nodes(Model *model, Arena *arena) {
    SeriesNode *candidates = ARENA_NEW(arena, SeriesNode, model->variables.count);
    EACH (pair, model->pairs)
        candidates[pair->plus].uses = candidates[pair->minus].uses = INT_MAX / 2;
    EACH (term, model->terms) {
        const int ends[] = {term->rows.plus, term->rows.minus, term->columns.plus, term->columns.minus};
        for (int k = 0; k < COUNT_OF(ends); k++) {
            SeriesNode *series = &candidates[ends[k]];
            series->uses++;
            if (term->storage == 0 && ends[0] == ends[2] && ends[1] == ends[3])
                series->resistor = term;
            else if (term->storage == 0 && is_inductor_current(model, k < 2 ? term->columns : term->rows))
                *(k < 2 ? &series->inflow : &series->drop) = term;
        }
    }
    return candidates;
}

static void move_end(Pair *pair, int from, int to) {
    *(pair->plus == from ? &pair->plus : &pair->minus) = to;
}

/* The inductor moves to the resistor's far node, and takes the resistance into its own equation. */
static void drop_series_nodes(Model *model) {
    Arena scratch = {0};
    const SeriesNode *candidates = find_series_nodes(model, &scratch);
    for (int node = 0; node < model->variables.count; node++) {
        const SeriesNode series = candidates[node];
        Variable *variable = model_variable(model, node);
        if (series.uses != 4 || !series.resistor || !series.inflow || !series.drop ||
            variable->kind != VARIABLE_NODE || variable->observed ||
            !pair_touches(series.resistor->rows, node) || (model->islands && model->loose_islands[node]))
            continue;
        const int far = series.resistor->rows.plus + series.resistor->rows.minus - node;
        if (pair_touches(series.inflow->rows, far))
            continue;
        const double gain = -sign_in(series.inflow->rows, node) * series.inflow->gain *
                            sign_in(series.drop->columns, node) * series.drop->gain / series.resistor->gain;
        *series.resistor = (LinearTerm){series.drop->rows, series.inflow->columns, gain, 0, false};
        move_end(&series.inflow->rows, node, far);
        move_end(&series.drop->columns, node, far);
        variable->dropped = true;
    }
    arena_free(&scratch);
}

void topology_reduce(Model *model) {
    drop_series_nodes(model);
    drop_grounded_sources(model);
}
