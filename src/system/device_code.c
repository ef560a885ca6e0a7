#include "system/device_code.h"

#include "base/real.h"
#include "graph/derivative.h"
#include "graph/tape_schedule.h"

/* Limits on translation to machine code, since each translation takes a page of its own. */
enum { MAX_TRANSLATED = 10000, MAX_WIDE = 1000 };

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

/* By input, then by branch: the flow's and then the charge's. */
static const Expr *differentiate(Arena *arena, const LawFormula *formula) {
    const int count = 2 * formula->branch_count;
    Expr *roots = ARENA_NEW(arena, Expr, count),
         *derivatives = ARENA_NEW(arena, Expr, count * formula->inputs);
    for (int k = 0; k < count; k++)
        roots[k] = k % 2 ? formula->branches[k / 2].charge : formula->branches[k / 2].flow;
    IntVec variables = {0};
    for (int i = 0; i < formula->inputs; i++)
        VEC_PUSH(variables, formula->unknown[i] ? i : ABSENT);
    graph_jacobian(formula->graph, roots, count, &variables, derivatives);
    VEC_FREE(variables);
    return derivatives;
}

static DeviceCode compile_device_code(Arena *arena, const LawFormula *formula) {
    const Expr *derivatives = differentiate(arena, formula);
    IntVec outputs = {0};
    VEC(Slope) slopes = {0};
    Outputs *branches = ARENA_NEW(arena, Outputs, formula->branch_count);
    bool affine = true;
    for (int b = 0; b < formula->branch_count; b++) {
        const BranchFormula branch = formula->branches[b];
        branches[b].flow = output_for(&outputs, branch.flow);
        branches[b].charge = output_for(&outputs, branch.charge);
        for (int i = 0; i < formula->inputs; i++) {
            const Expr *pair = derivatives + (ptrdiff_t)2 * (i * formula->branch_count + b), flow = pair[0],
                       charge = pair[1];
            if (flow == EXPR_ZERO && charge == EXPR_ZERO)
                continue;
            affine = affine && !reads_unknown(formula, flow) && !reads_unknown(formula, charge);
            Slope slope = {b, i, {output_for(&outputs, flow), NO_OUTPUT}};
            slope.outputs.charge = output_for(&outputs, charge);
            VEC_PUSH(slopes, slope);
        }
    }
    const DeviceCode device_code = {
        tape_compile(arena, formula->graph, formula->inputs, outputs.items, outputs.count),
        .branches = branches,
        ARENA_COPY(arena, Slope, slopes.items, slopes.count),
        formula->branch_count,
        slopes.count,
        affine};
    VEC_FREE(outputs);
    VEC_FREE(slopes);
    return device_code;
}

/* Everything about the code except its constants. */
static void write_signature(IntVec *signature, const DeviceCode *device_code) {
    const Tape *tape = &device_code->tape;
    const int sizes[] = {tape->inputs, tape->constants, tape->length, device_code->branch_count,
                         device_code->affine};
    for (int i = 0; i < COUNT_OF(sizes); i++)
        VEC_PUSH(*signature, sizes[i]);
    for (const Instruction *at = tape->code; at < tape->code + tape->length; at++)
        for (int i = -2; i < 3; i++)
            VEC_PUSH(*signature, i == -2 ? (int)at->op : i == -1 ? at->target : at->operands[i]);
    for (int b = 0; b < device_code->branch_count; b++) {
        VEC_PUSH(*signature, device_code->branches[b].flow);
        VEC_PUSH(*signature, device_code->branches[b].charge);
    }
    for (const Slope *slope = device_code->slopes; slope < device_code->slopes + device_code->slope_count;
         slope++) {
        VEC_PUSH(*signature, slope->branch * tape->inputs + slope->input);
        VEC_PUSH(*signature, slope->outputs.flow);
        VEC_PUSH(*signature, slope->outputs.charge);
    }
}

static DeviceCode copy_device_code(Arena *arena, DeviceCode device_code) {
    device_code.tape.code = ARENA_COPY(arena, Instruction, device_code.tape.code, device_code.tape.length);
    device_code.tape.constant_values = NULL;
    device_code.branches = ARENA_COPY(arena, Outputs, device_code.branches, device_code.branch_count);
    device_code.slopes = ARENA_COPY(arena, Slope, device_code.slopes, device_code.slope_count);
    return device_code;
}

static void translate(DeviceCode *device_code, int index, Arena *arena, Arena *scratch) {
    const Tape *tape = &device_code->tape, scheduled = tape_schedule(scratch, tape, BY_PROCESSOR);
    device_code->temporaries = larger_int(tape->registers, scheduled.registers) - tape_first_temporary(tape);
    if (index < MAX_TRANSLATED)
        device_code->narrow = lanes_compile(&scheduled, MIN_LANES);
    if (index < MAX_WIDE)
        device_code->wide = lanes_compile(&scheduled, MAX_LANES);
    if (device_code->narrow.entry)
        return;
    Tape *interpreted = &device_code->interpreted;
    *interpreted = tape_schedule(scratch, tape, BY_INTERPRETER);
    interpreted->code = ARENA_COPY(arena, Instruction, interpreted->code, interpreted->length);
    device_code->temporaries = interpreted->registers;
}

int laws_add(Laws *laws, Arena *arena, const LawFormula *formula) {
    Arena scratch = {0};
    IntVec signature = {0};
    const DeviceCode device_code = compile_device_code(&scratch, formula);
    write_signature(&signature, &device_code);
    Text key = {(const char *)signature.items, signature.count * (int)sizeof(int)};
    laws->by_code.binary = true;
    int index = table_find(&laws->by_code, key);
    if (index == ABSENT) {
        index = VEC_PUSH(laws->device_codes, copy_device_code(arena, device_code));
        translate(&laws->device_codes.items[index], index, arena, &scratch);
        key.start = text_copy(arena, key);
        table_put(&laws->by_code, key, index);
    }
    const Law law = {index,
                     ARENA_COPY(arena, double, device_code.tape.constant_values, device_code.tape.constants),
                     formula->limits ? ARENA_COPY(arena, Limit, formula->limits, formula->inputs) : NULL};
    VEC_FREE(signature);
    arena_free(&scratch);
    return VEC_PUSH(laws->laws, law);
}

void laws_free(Laws *laws) {
    EACH (device_code, laws->device_codes) {
        machine_code_free(&device_code->narrow);
        machine_code_free(&device_code->wide);
    }
    VEC_FREE(laws->device_codes);
    VEC_FREE(laws->laws);
    table_free(&laws->by_code);
}
