#include "jit/program.h"

/* Compiling costs about as much as interpreting this many runs, plus this many operations for the system
   calls. */
enum { COMPILE_COST_RUNS = 8, COMPILE_COST_OPERATIONS = 10000 };

void program_free(Program *program) {
    VEC_FREE(program->operations);
    VEC_FREE(program->constants);
    VEC_FREE(program->cuts);
}

Ref program_constant(Program *program, double value) {
    const int count = program->constants.count;
    for (int back = 1; back <= 4 && back <= count; back++)
        if (program->constants.items[count - back] == value)
            return ref_to(0, count - back);
    return ref_to(0, VEC_PUSH(program->constants, value));
}

static void append(Program *program, Action action, Ref ref) {
    VEC_PUSH(program->operations, (Operation){action, ref});
}

static void begin_at_zero(Program *program) {
    if (!program->summing)
        append(program, ACTION_LOAD, program_constant(program, 0));
    program->summing = true;
}

void program_begin_late(Program *program, Ref x) {
    append(program, ACTION_LOAD_LATE, x);
    program->summing = true;
}

void program_add(Program *program, Ref x) {
    append(program, program->summing ? ACTION_ADD : ACTION_LOAD, x);
    program->summing = true;
}

void program_subtract(Program *program, Ref x) {
    begin_at_zero(program);
    append(program, ACTION_SUBTRACT, x);
}

/* Forms plus - minus, of which either may be absent, and returns the sign that is still to be applied. */
static double difference(Program *program, Action load, Action subtract, Ref plus, Ref minus) {
    append(program, load, plus != NO_REF ? plus : minus);
    if (plus != NO_REF && minus != NO_REF)
        append(program, subtract, minus);
    return plus != NO_REF ? 1 : -1;
}

void program_add_scaled(Program *program, double factor, Ref plus, Ref minus) {
    if (plus == minus)
        return;
    const double sign = minus == NO_REF ? factor : plus == NO_REF ? -factor : 0;
    if (sign == 1 || (sign == -1 && program->summing)) {
        (sign == 1 ? program_add : program_subtract)(program, plus != NO_REF ? plus : minus);
    } else if (program->summing) {
        factor *= difference(program, ACTION_TERM, ACTION_TERM_SUBTRACT, plus, minus);
        append(program, ACTION_ADD_TERM, program_constant(program, factor));
    } else {
        factor *= difference(program, ACTION_LOAD, ACTION_SUBTRACT, plus, minus);
        program->summing = true;
        if (factor != 1)
            append(program, ACTION_MULTIPLY, program_constant(program, factor));
    }
}

void program_subtract_product(Program *program, Ref a, Ref b) {
    begin_at_zero(program);
    append(program, ACTION_TERM, a);
    append(program, ACTION_SUBTRACT_TERM, b);
}

void program_subtract_scaled_product(Program *program, double factor, Ref by, Ref plus, Ref minus) {
    if (plus == minus)
        return;
    begin_at_zero(program);
    factor *= difference(program, ACTION_TERM, ACTION_TERM_SUBTRACT, plus, minus);
    if (factor != 1 && factor != -1)
        append(program, ACTION_TERM_MULTIPLY, program_constant(program, factor));
    append(program, factor == -1 ? ACTION_ADD_TERM : ACTION_SUBTRACT_TERM, by);
}

void program_multiply(Program *program, Ref x) {
    if (program->summing)
        append(program, ACTION_MULTIPLY, x);
}

void program_invert(Program *program) {
    begin_at_zero(program);
    append(program, ACTION_DIVIDE_INTO, program_constant(program, 1));
}

void program_store(Program *program, Ref x) {
    begin_at_zero(program);
    append(program, ACTION_STORE, x);
    program->summing = false;
}

void program_store_again(Program *program, Ref x) {
    append(program, ACTION_STORE, x);
}

void program_cut(Program *program, bool is_barrier) {
    VEC_PUSH(program->cuts, (Cut){program->operations.count, is_barrier});
}

void program_cut_evenly(Program *program, int item, int items, int parts) {
    if ((long)item * parts / items > program->cuts.count)
        program_cut(program, false);
}

void program_interpret(const Program *program, const ProgramArray *arrays) {
    double sum = 0, term = 0;
    EACH (op, program->operations) {
        double *x = arrays[ref_array(op->ref)].written + ref_index(op->ref);
        switch (op->action) {
        case ACTION_LOAD:
        case ACTION_LOAD_LATE:
            sum = *x;
            break;
        case ACTION_ADD:
            sum += *x;
            break;
        case ACTION_SUBTRACT:
            sum -= *x;
            break;
        case ACTION_MULTIPLY:
            sum *= *x;
            break;
        case ACTION_STORE:
            *x = sum;
            break;
        case ACTION_TERM:
            term = *x;
            break;
        case ACTION_TERM_SUBTRACT:
            term -= *x;
            break;
        case ACTION_TERM_MULTIPLY:
            term *= *x;
            break;
        case ACTION_ADD_TERM:
            term *= *x;
            sum += term;
            break;
        case ACTION_SUBTRACT_TERM:
            term *= *x;
            sum -= term;
            break;
        case ACTION_DIVIDE_INTO:
            sum = *x / sum;
            break;
        }
    }
}

MachineCode program_compile_when_hot(const Program *program, long *hotness) {
    const long length = program->operations.count,
               threshold = COMPILE_COST_RUNS * length + COMPILE_COST_OPERATIONS;
    return *hotness < threshold && (*hotness += length + 4) >= threshold ? program_compile(program)
                                                                         : (MachineCode){0};
}
