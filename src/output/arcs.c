#include "output/arcs.h"

#include <math.h>

typedef struct Accountant {
    Observer observer;
    const Model *model;
    Gauge *gauges; /* the direction of burning, and the power */
    ArcAccount *accounts;
} Accountant;

/* A pause shorter than this part of the run is rounding at another event, and not an extinction. */
static const double SHORTEST_PAUSE = 1e-10;

static bool see(Observer *self, const Segment *segment) {
    const Accountant *accountant = (Accountant *)self;
    const double length = segment->to - segment->from;
    for (int a = 0; a < accountant->model->arcs.count; a++) {
        ArcAccount *account = &accountant->accounts[a];
        const int direction = (int)lround(gauge_read(&accountant->gauges[a], segment, segment->to)[0]);
        if (!direction)
            continue;
        if (direction != account->direction ||
            segment->from > account->burning_until + SHORTEST_PAUSE * accountant->model->span)
            account->first_ignition = account->ignitions++ ? account->first_ignition : segment->from;
        account->direction = direction;
        account->burning_until = segment->to;
        for (int g = 0; g < GAUSS_POINTS; g++)
            account->energy +=
                length * gauss_weights[g] *
                gauge_read(&accountant->gauges[a], segment, segment->from + gauss_nodes[g] * length)[1];
    }
    return true;
}

const ArcAccount *arcs_watch(Recorder *recorder, Arena *arena) {
    Model *model = &recorder->circuit->model;
    Graph *graph = &model->graph;
    Accountant *accountant = ARENA_NEW(&recorder->arena, Accountant, 1);
    *accountant = (Accountant){{see, 0},
                               model,
                               ARENA_NEW(&recorder->arena, Gauge, model->arcs.count),
                               ARENA_NEW(arena, ArcAccount, model->arcs.count)};
    for (int a = 0; a < model->arcs.count; a++) {
        const Arc *arc = &model->arcs.items[a];
        const Expr readings[] = {
            model_difference(model, (Pair){arc->modes[0], arc->modes[1]}),
            graph_mul(graph, model_difference(model, arc->nodes), graph_variable(graph, arc->current))};
        accountant->gauges[a] =
            gauge_create(&recorder->arena, model, readings, COUNT_OF(readings), &recorder->watched);
        accountant->accounts[a].first_ignition = NAN;
    }
    if (model->arcs.count)
        VEC_PUSH(recorder->observers, &accountant->observer);
    return accountant->accounts;
}
