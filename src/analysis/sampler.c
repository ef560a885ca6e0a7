#include "analysis/sampler.h"

#include "base/real.h"

void sampler_variables_init(SinkVariables *sink_variables, Arena *arena, const Model *model) {
    *sink_variables = (SinkVariables){.position = ARENA_NEW(arena, int, model->variables.count)};
    fill_ints(sink_variables->position, model->variables.count, ABSENT);
}

static bool is_sampled(const Model *model, int variable) {
    return model_is_unknown(model, variable) || model_variable(model, variable)->kind == VARIABLE_MODE;
}

/* Lists the variables that the expressions read, the sampled ones first, and returns how many those are. */
static int list_inputs(Model *model, const IntVec *order, IntVec *inputs) {
    int sampled = 0;
    for (int pass = 0; pass < 2; pass++) {
        sampled = inputs->count;
        EACH (e, *order) {
            const Node node = graph_node(&model->graph, *e);
            if (node.op == OP_VARIABLE && is_sampled(model, (int)node.value) == !pass)
                VEC_PUSH(*inputs, (int)node.value);
        }
    }
    return sampled;
}

static Tape compile(Arena *arena, Graph *graph, const Expr *expressions, int count, const IntVec *inputs) {
    Graph own;
    graph_init(&own);
    Replacement *replacements = NEW(Replacement, inputs->count);
    for (int i = 0; i < inputs->count; i++)
        replacements[i] = (Replacement){graph_variable(graph, inputs->items[i]), graph_variable(&own, i)};
    Expr *copies = NEW(Expr, count);
    graph_substitute_all(&own, graph, expressions, copies, count, replacements, inputs->count);
    const Tape tape = tape_compile(arena, &own, inputs->count, copies, count);
    free(copies);
    free(replacements);
    graph_free(&own);
    return tape;
}

Sampler sampler_create(Arena *arena, Model *model, const Expr *expressions, int count,
                       SinkVariables *sink_variables) {
    IntVec order = {0}, inputs = {0};
    graph_reach(&model->graph, expressions, count, &order);
    Sampler sampler = {.model = model, .sampled = list_inputs(model, &order, &inputs)};
    sampler.plain = sampler.sampled == count && order.count == count;
    sampler.tape = compile(arena, &model->graph, expressions, count, &inputs);
    sampler.registers = tape_registers(arena, &sampler.tape);
    sampler.variables = ARENA_COPY(arena, int, inputs.items, inputs.count);
    sampler.positions = ARENA_NEW(arena, int, sampler.sampled);
    sampler.slots = ARENA_NEW(arena, int, sampler.sampled);
    for (int i = 0; i < sampler.sampled; i++) {
        int *position = &sink_variables->position[sampler.variables[i]];
        if (*position == ABSENT)
            *position = VEC_PUSH(sink_variables->variables, sampler.variables[i]);
        sampler.positions[i] = *position;
    }
    VEC_FREE(order);
    VEC_FREE(inputs);
    return sampler;
}

const double *sampler_read(Sampler *sampler, const Segment *segment, double time) {
    for (int i = 0; i < sampler->sampled; i++)
        sampler->slots[i] = segment->slots[sampler->positions[i]];
    polynomial_sample(&segment->polynomial, sampler->slots, sampler->sampled, time, sampler->registers);
    if (sampler->plain)
        return sampler->registers;
    /* A source is read on the side of a breakpoint that the segment is on. */
    const double margin = 1e-14 * sampler->model->span;
    const double within = larger(smaller(time, segment->to - margin), segment->from + margin);
    for (int i = sampler->sampled; i < sampler->tape.inputs; i++) {
        const Variable *variable = model_variable(sampler->model, sampler->variables[i]);
        sampler->registers[i] = time;
        if (variable->kind == VARIABLE_SOURCE) {
            const Source *source = &sampler->model->sources.items[variable->given_by];
            const Piece piece = source_piece(source, within);
            sampler->registers[i] = source_on_piece(source, &piece, time);
        }
    }
    return tape_run(&sampler->tape, sampler->registers);
}

const double *sampler_evaluate(Sampler *sampler, const double *values) {
    for (int i = 0; i < sampler->tape.inputs; i++)
        sampler->registers[i] = values[sampler->variables[i]];
    return sampler->plain ? sampler->registers : tape_run(&sampler->tape, sampler->registers);
}
