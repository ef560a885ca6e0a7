/* Mutual inductance. */
#include "base/number.h"
#include "devices/devices.h"

#include <math.h>

static Readings *find_inductor(Part *part) {
    const Field *name = arguments_take(&part->arguments);
    Readings *inductor =
        builder_find_readings(part->builder, builder_qualify(part->builder, part->scope, name->text));
    if (!inductor && number_parse(name->text, &(double){0}))
        arguments_error(&part->arguments, arguments_peek(&part->arguments),
                        "a core model on a coupling is not supported; an inductor that saturates can be "
                        "given with flux=");
    else if (!inductor)
        arguments_error(&part->arguments, name, "there is no inductor '%.*s'", TEXT_ARG(name->text));
    else if (inductor->inductance <= 0 && !inductor->faulty)
        arguments_error(&part->arguments, name,
                        "%.*s is not an inductor with a constant, positive inductance", TEXT_ARG(name->text));
    return inductor && inductor->inductance > 0 ? inductor : NULL;
}

static void couple(Part *part, Readings *into, const Readings *from, double coefficient) {
    Model *model = part->model;
    Graph *graph = &model->graph;
    const double mutual = coefficient * sqrt(into->inductance * from->inductance);
    if (into->winding < from->winding && coefficient != 0)
        VEC_PUSH(
            part->builder->couplings,
            (CoupledPair){{into->winding, from->winding}, coefficient, part->arguments.card->head.start});
    model_add_term(model, grounded(into->winding), grounded(from->winding), 0, mutual);
    into->values[QUANTITY_FLUX] = graph_add(graph, into->values[QUANTITY_FLUX],
                                            graph_scale(graph, mutual, graph_variable(graph, from->winding)));
}

void add_coupling(Part *part) {
    Arguments *arguments = &part->arguments;
    const Field *keyed = arguments_keyed(arguments, "k");
    VEC(Readings *) inductors = {0};
    while (arguments_left(arguments) > !keyed && part_is_valid(part))
        VEC_PUSH(inductors, find_inductor(part));
    const Field *field = keyed ? keyed : arguments_require(arguments, "a coupling coefficient");
    const double coefficient = field ? lower_number(&part->builder->lowering, part->scope, field) : 0;
    if (inductors.count < 2)
        arguments_error(arguments, NULL, "%.*s needs two or more inductors and then a coefficient",
                        TEXT_ARG(arguments->card->head));
    if (fabs(coefficient) > 1)
        arguments_error(arguments, field, "a coupling coefficient lies between -1 and 1");
    EACH (into, inductors)
        EACH (from, inductors)
            if (into != from && *into && *into == *from)
                arguments_error(arguments, NULL, "%.*s couples an inductor to itself",
                                TEXT_ARG(arguments->card->head));
            else if (into != from && *into && *from)
                couple(part, *into, *from, coefficient);
    VEC_FREE(inductors);
}
