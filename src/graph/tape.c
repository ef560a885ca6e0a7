#include "graph/tape.h"

#include "graph/guards.h"

#include <math.h>

/* What the compiler knows of one node. */
typedef struct Value {
    int uses;   /* still to come */
    int reg;    /* or UNASSIGNED */
    bool fused; /* a product that its only user computes in one operation with its sum */
} Value;

enum { UNASSIGNED = -1 };

typedef struct Compiler {
    Graph *graph;
    Value *values;
    VEC(Instruction) code;
    IntVec free_registers;
    int first_temporary, registers;
} Compiler;

static Value *value_of(const Compiler *compiler, Expr e) {
    return &compiler->values[compiler->graph->images.items[e]];
}

/* Reads an operand, and frees its register after the last use. */
static int consume(Compiler *compiler, Expr e) {
    Value *value = value_of(compiler, e);
    if (--value->uses == 0 && value->reg >= compiler->first_temporary)
        VEC_PUSH(compiler->free_registers, value->reg);
    return value->reg;
}

static void mark_fused(const Compiler *compiler, Node node) {
    for (int i = 0; i < 2 && (node.op == OP_ADD || node.op == OP_SUB); i++) {
        Value *operand = value_of(compiler, node.operands[i]);
        if (graph_node(compiler->graph, node.operands[i]).op == OP_MUL && operand->uses == 1 &&
            operand->reg == UNASSIGNED) {
            operand->fused = true;
            return;
        }
    }
}

static void emit(Compiler *compiler, Expr e) {
    Node node = graph_node(compiler->graph, e);
    for (int i = 0; i < 2 && (node.op == OP_ADD || node.op == OP_SUB); i++)
        if (value_of(compiler, node.operands[i])->fused) {
            const Node product = graph_node(compiler->graph, node.operands[i]);
            const Op op = node.op == OP_ADD ? OP_MUL_ADD : i ? OP_NEGATED_MUL_ADD : OP_MUL_SUB;
            node = (Node){op, {product.operands[0], product.operands[1], node.operands[1 - i]}, 0};
        }
    if (node.op == OP_POW && graph_is_constant(compiler->graph, node.operands[1]) &&
        fmod(graph_value(compiler->graph, node.operands[1]), 1) != 0)
        node.op = OP_FRACTIONAL_POWER;
    Instruction instruction = {.op = node.op};
    for (int i = 0; i < op_arity(node.op); i++)
        instruction.operands[i] = consume(compiler, node.operands[i]);
    Value *value = value_of(compiler, e);
    if (value->reg == UNASSIGNED)
        value->reg = compiler->free_registers.count
                         ? compiler->free_registers.items[--compiler->free_registers.count]
                         : compiler->registers++;
    instruction.target = value->reg;
    VEC_PUSH(compiler->code, instruction);
}

/* Counts uses and gives the leaves their registers. */
static void count_uses(const Compiler *compiler, const IntVec *order, int inputs, RealVec *constants) {
    for (int k = 0; k < order->count; k++) {
        const Node node = graph_node(compiler->graph, order->items[k]);
        compiler->graph->images.items[order->items[k]] = k;
        compiler->values[k].reg = node.op == OP_VARIABLE ? (int)node.value : UNASSIGNED;
        if (node.op == OP_CONSTANT)
            compiler->values[k].reg = inputs + VEC_PUSH(*constants, node.value);
        for (int i = 0; i < op_arity(node.op); i++)
            value_of(compiler, node.operands[i])->uses++;
    }
}

/* An open skip has the end of its stretch for a target, until it is closed. */
static void emit_all(Compiler *compiler, const IntVec *order, const GuardedVec *stretches) {
    IntVec open = {0};
    for (int k = 0, next = 0; k <= order->count; k++) {
        for (; open.count && compiler->code.items[VEC_LAST(open)].target == k; open.count--)
            compiler->code.items[VEC_LAST(open)].target = compiler->code.count - VEC_LAST(open) - 1;
        for (; next < stretches->count && stretches->items[next].first == k; next++) {
            const Guarded stretch = stretches->items[next];
            const Instruction skip = {stretch.side ? OP_SKIP_IF_NONE : OP_SKIP_IF_ALL,
                                      stretch.end,
                                      {consume(compiler, stretch.condition)}};
            VEC_PUSH(open, VEC_PUSH(compiler->code, skip));
        }
        if (k < order->count && op_arity(graph_node(compiler->graph, order->items[k]).op) &&
            !compiler->values[k].fused)
            emit(compiler, order->items[k]);
    }
    VEC_FREE(open);
}

Tape tape_compile(Arena *arena, Graph *graph, int inputs, const Expr *outputs, int count) {
    IntVec order = {0};
    RealVec constants = {0};
    graph_reach(graph, outputs, count, &order);
    Compiler compiler = {.graph = graph, .values = NEW(Value, order.count)};
    count_uses(&compiler, &order, inputs, &constants);
    GuardedVec stretches = guards_find(graph, &order, outputs, count);
    EACH (stretch, stretches)
        value_of(&compiler, stretch->condition)->uses++;
    const int first_output = inputs + constants.count;
    compiler.first_temporary = compiler.registers = first_output + count;
    for (int i = 0; i < count; i++)
        if (value_of(&compiler, outputs[i])->reg == UNASSIGNED)
            value_of(&compiler, outputs[i])->reg = first_output + i;
    EACH (e, order)
        mark_fused(&compiler, graph_node(graph, *e));
    emit_all(&compiler, &order, &stretches);
    for (int i = 0; i < count; i++)
        if (value_of(&compiler, outputs[i])->reg != first_output + i)
            VEC_PUSH(compiler.code,
                     (Instruction){OP_COPY, first_output + i, {value_of(&compiler, outputs[i])->reg}});

    const Tape tape = {.code = ARENA_COPY(arena, Instruction, compiler.code.items, compiler.code.count),
                       .length = compiler.code.count,
                       .inputs = inputs,
                       .constants = constants.count,
                       .outputs = count,
                       .registers = compiler.registers,
                       .constant_values = ARENA_COPY(arena, double, constants.items, constants.count)};
    free(compiler.values);
    VEC_FREE(compiler.code);
    VEC_FREE(compiler.free_registers);
    VEC_FREE(stretches);
    VEC_FREE(constants);
    VEC_FREE(order);
    return tape;
}

double *tape_registers(Arena *arena, const Tape *tape) {
    double *registers = ARENA_NEW(arena, double, tape->registers);
    copy_reals(registers + tape->inputs, tape->constant_values, tape->constants);
    return registers;
}

const double *tape_run(const Tape *tape, double *registers) {
    for (const Instruction *at = tape->code; at < tape->code + tape->length; at++)
        if (op_is_skip(at->op))
            at += (registers[at->operands[0]] != 0) == (at->op == OP_SKIP_IF_ALL) ? at->target : 0;
        else
            registers[at->target] = op_value(at->op, registers[at->operands[0]], registers[at->operands[1]],
                                             registers[at->operands[2]]);
    return registers + tape_first_output(tape);
}
