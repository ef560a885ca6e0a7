/* The x86-64 AVX back end for programs. Scalar statements are emitted here, and vectorized batches in
   loop_x86.c. */
#include "jit/program_x86.h"

/* A longer program would be bound by instruction fetch, so it is rerolled into loops. */
enum { MAX_UNROLLED_LENGTH = 2500 };
enum { MAX_COMPILED_LENGTH = 60000000 };
enum { LARGEST_INDEX = 1 << 27, CACHE_LINE = 64, CODE_PAGE = 4096 };

/* The argument arrives in RDI, so that is loaded last. */
static const Register bases[PROGRAM_ARRAYS] = {RAX, RCX, RDX, RSI, R8, RDI};
const Register index_registers[INDEX_REGISTERS] = {RBX, RBP, R12, R13, R14, R15};

Location program_x86_locate(Ref ref) {
    return in_memory(bases[ref_array(ref)], ref_index(ref) * (int)sizeof(double));
}

static int fetch(Code *code, Width width, int into, Location operand) {
    if (operand.in_memory)
        x86_vector(code, LOAD, width, into, 0, operand);
    return operand.in_memory ? into : operand.reg;
}

static int apply(Code *code, Opcode opcode, Width width, int into, int first, Location last) {
    x86_vector(code, opcode, width, into, first, last);
    return into;
}

void program_x86_emit(Code *code, Accumulators *accumulators, Action action, Location operand) {
    static const Opcode opcodes[] = {[ACTION_ADD] = ADD,
                                     [ACTION_SUBTRACT] = SUBTRACT,
                                     [ACTION_MULTIPLY] = MULTIPLY,
                                     [ACTION_TERM_SUBTRACT] = SUBTRACT,
                                     [ACTION_TERM_MULTIPLY] = MULTIPLY,
                                     [ACTION_ADD_TERM] = ADD,
                                     [ACTION_SUBTRACT_TERM] = SUBTRACT,
                                     [ACTION_DIVIDE_INTO] = DIVIDE};
    const Width width = accumulators->width;
    if (action == ACTION_ADD_TERM || action == ACTION_SUBTRACT_TERM)
        operand = in_register(apply(code, MULTIPLY, width, TERM, accumulators->term, operand));
    if (action_loads(action))
        accumulators->sum = fetch(code, width, accumulators->sum_target, operand);
    else if (action == ACTION_TERM)
        accumulators->term = fetch(code, width, TERM, operand);
    else if (action == ACTION_TERM_SUBTRACT || action == ACTION_TERM_MULTIPLY)
        accumulators->term = apply(code, opcodes[action], width, TERM, accumulators->term, operand);
    else if (action == ACTION_DIVIDE_INTO)
        accumulators->sum = apply(code, DIVIDE, width, accumulators->sum_target,
                                  fetch(code, width, OPERAND, operand), in_register(accumulators->sum));
    else
        accumulators->sum =
            apply(code, opcodes[action], width, accumulators->sum_target, accumulators->sum, operand);
}

/* The latest results stay in registers, since a chain of dependent statements would otherwise wait for
   store-to-load forwarding. */
typedef struct RecentResults {
    Ref holds[VECTOR_REGISTERS]; /* 0 for nothing, since a constant is never a result */
    int next;
} RecentResults;

static int holder_of(const RecentResults *recent, Ref ref) {
    for (int reg = FIRST_ALLOCATABLE; reg < VECTOR_REGISTERS && ref; reg++)
        if (recent->holds[reg] == ref)
            return reg;
    return 0;
}

static void emit_scalar(Code *code, RecentResults *recent, Statement statement) {
    Accumulators accumulators = {WIDTH_ONE,
                                 FIRST_ALLOCATABLE + recent->next++ % (VECTOR_REGISTERS - FIRST_ALLOCATABLE)};
    recent->holds[accumulators.sum_target] = 0;
    for (const Operation *op = statement.operations; op < statement.operations + statement.length; op++) {
        const int holder = holder_of(recent, op->ref);
        if (op->action != ACTION_STORE) {
            program_x86_emit(code, &accumulators, op->action,
                             holder ? in_register(holder) : program_x86_locate(op->ref));
            continue;
        }
        x86_vector(code, STORE, WIDTH_ONE, accumulators.sum, 0, program_x86_locate(op->ref));
        recent->holds[holder] = 0;
        if (!recent->holds[accumulators.sum])
            recent->holds[accumulators.sum] = op->ref;
    }
}

/* Tables are aligned away from the code, since reading data where instructions are fetched slows both. */
static void append_table(Code *code, int fixup, Code *table, int alignment) {
    while (table->count && code->count % alignment)
        CODE(code, 0xCC);
    x86_patch_address(code, fixup, code->count);
    code_bytes(code, table->items, table->count);
    VEC_FREE(*table);
}

static MachineCode emit_batches(Emitter emitter, const Batch *first, const Batch *end) {
    Code *code = &emitter.code;
    int saved = 0;
    for (const Batch *batch = first; batch < end; batch++)
        saved = batch->iterations > 1 ? INDEX_REGISTERS : saved;
    x86_prologue(code, index_registers, saved);
    for (int array = 0; array < PROGRAM_ARRAYS; array++)
        x86_load_pointer(code, bases[array], in_memory(RDI, array * (int)sizeof(ProgramArray)));
    const int constants = x86_forward_address(code, CONSTANT_CURSOR),
              indices = x86_forward_address(code, INDEX_CURSOR);
    RecentResults recent = {0};
    for (const Batch *batch = first; batch < end; batch++)
        if (batch->lanes == 1) {
            emit_scalar(code, &recent, *batch->statements);
        } else {
            recent = (RecentResults){0};
            loop_x86_emit(&emitter, *batch);
        }
    x86_epilogue(code, index_registers, saved);
    const bool has_constants = emitter.constants.count;
    append_table(code, constants, &emitter.constants, CODE_PAGE);
    append_table(code, indices, &emitter.indices, has_constants ? CACHE_LINE : CODE_PAGE);
    return machine_code_install(code);
}

MachineCode program_compile(const Program *program) {
    Emitter emitter = {program};
    bool fits = x86_widest() != WIDTH_ONE && program->operations.count &&
                program->operations.count <= MAX_COMPILED_LENGTH;
    EACH (op, program->operations)
        fits &= ref_index(op->ref) < LARGEST_INDEX;
    if (!fits)
        return (MachineCode){0};
    StatementVec statements = schedule_program(program);
    BatchVec batches = vectorize_statements(&statements, program->is_part ||
                                                             program->operations.count > MAX_UNROLLED_LENGTH);
    const MachineCode native = emit_batches(emitter, batches.items, batches.items + batches.count);
    VEC_FREE(batches);
    VEC_FREE(statements);
    return native;
}
