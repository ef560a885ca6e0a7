#include "system/kernel.h"

#include "graph/derivative.h"

/* Each takes a page of its own. */
enum { MOST_TRANSLATED = 10000, MOST_WIDE = 1000 };

static int output_for(IntVec *outputs, Expr e) {
    return e == EXPR_ZERO ? NO_OUTPUT : VEC_PUSH(*outputs, e);
}

static bool reads_unknown(const LawFormula *formula, Expr e) {
    IntVec read = {0};
    bool found = false;
    graph_variables(formula->graph, e, &read);
    EACH (input, read)
        found |= formula->unknown[*input];
    VEC_FREE(read);
    return found;
}

static Kernel compile_kernel(Arena *arena, const LawFormula *formula) {
    IntVec outputs = {0};
    VEC(Slope) slopes = {0};
    Outputs *branches = ARENA_NEW(arena, Outputs, formula->branch_count);
    bool affine = true;
    for (int b = 0; b < formula->branch_count; b++) {
        const BranchFormula branch = formula->branches[b];
        branches[b].flow = output_for(&outputs, branch.flow);
        branches[b].charge = output_for(&outputs, branch.charge);
        for (int i = 0; i < formula->inputs; i++) {
            const Expr flow =
                formula->unknown[i] ? graph_derivative(formula->graph, branch.flow, i) : EXPR_ZERO;
            const Expr charge =
                formula->unknown[i] ? graph_derivative(formula->graph, branch.charge, i) : EXPR_ZERO;
            if (flow == EXPR_ZERO && charge == EXPR_ZERO)
                continue;
            affine = affine && !reads_unknown(formula, flow) && !reads_unknown(formula, charge);
            Slope slope = {b, i, {output_for(&outputs, flow), NO_OUTPUT}};
            slope.outputs.charge = output_for(&outputs, charge);
            VEC_PUSH(slopes, slope);
        }
    }
    const Kernel kernel = {tape_compile(arena, formula->graph, formula->inputs, outputs.items, outputs.count),
                           {0},
                           {0},
                           branches,
                           ARENA_COPY(arena, Slope, slopes.items, slopes.count),
                           formula->branch_count,
                           slopes.count,
                           affine};
    VEC_FREE(outputs);
    VEC_FREE(slopes);
    return kernel;
}

/* Everything about a kernel except its numbers. */
static void write_signature(IntVec *signature, const Kernel *kernel) {
    const Tape *tape = &kernel->tape;
    const int sizes[] = {tape->inputs, tape->constants, tape->length, kernel->branch_count, kernel->affine};
    for (int i = 0; i < COUNT_OF(sizes); i++)
        VEC_PUSH(*signature, sizes[i]);
    for (const Instruction *at = tape->code; at < tape->code + tape->length; at++)
        for (int i = -2; i < 3; i++)
            VEC_PUSH(*signature, i == -2 ? (int)at->op : i == -1 ? at->target : at->operands[i]);
    for (int b = 0; b < kernel->branch_count; b++) {
        VEC_PUSH(*signature, kernel->branches[b].flow);
        VEC_PUSH(*signature, kernel->branches[b].charge);
    }
    for (const Slope *slope = kernel->slopes; slope < kernel->slopes + kernel->slope_count; slope++) {
        VEC_PUSH(*signature, slope->branch * tape->inputs + slope->input);
        VEC_PUSH(*signature, slope->outputs.flow);
        VEC_PUSH(*signature, slope->outputs.charge);
    }
}

static Kernel copy_kernel(Arena *arena, Kernel kernel) {
    kernel.tape.code = ARENA_COPY(arena, Instruction, kernel.tape.code, kernel.tape.length);
    kernel.tape.constant_values = NULL;
    kernel.branches = ARENA_COPY(arena, Outputs, kernel.branches, kernel.branch_count);
    kernel.slopes = ARENA_COPY(arena, Slope, kernel.slopes, kernel.slope_count);
    return kernel;
}

int laws_add(Laws *laws, Arena *arena, const LawFormula *formula) {
    Arena scratch = {0};
    IntVec signature = {0};
    const Kernel kernel = compile_kernel(&scratch, formula);
    write_signature(&signature, &kernel);
    Text key = {(const char *)signature.items, signature.count * (int)sizeof(int)};
    laws->by_code.binary = true;
    int index = table_find(&laws->by_code, key);
    if (index == ABSENT) {
        index = VEC_PUSH(laws->kernels, copy_kernel(arena, kernel));
        if (index < MOST_TRANSLATED)
            laws->kernels.items[index].narrow = lanes_translate(&kernel.tape, FEWEST_LANES);
        if (index < MOST_WIDE)
            laws->kernels.items[index].wide = lanes_translate(&kernel.tape, MOST_LANES);
        key.start = text_copy(arena, key);
        table_put(&laws->by_code, key, index);
    }
    const Law law = {index, ARENA_COPY(arena, double, kernel.tape.constant_values, kernel.tape.constants),
                     formula->limits ? ARENA_COPY(arena, Limit, formula->limits, formula->inputs) : NULL};
    VEC_FREE(signature);
    arena_free(&scratch);
    return VEC_PUSH(laws->laws, law);
}

void laws_free(Laws *laws) {
    EACH (kernel, laws->kernels) {
        native_free(&kernel->narrow);
        native_free(&kernel->wide);
    }
    VEC_FREE(laws->kernels);
    VEC_FREE(laws->laws);
    table_free(&laws->by_code);
}
