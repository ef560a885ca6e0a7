#include "graph/tape_schedule.h"

#include <assert.h>

#include "base/real.h"
#include "base/sort.h"
#include "graph/elementary.h"

/* Roughly, for x86-64 since 2020: operations begun in a cycle, and the cycles until a result. */
enum { ISSUE_WIDTH = 2 };

static int latency(Op op) {
    return op == OP_SQRT ? 20 : op == OP_DIV ? 13 : op == OP_MUL || op_is_fused(op) ? 4 : 2;
}

/* `later` links each slot that is taken to one after it, and is 0 for one that is free. */
static int take_slot(IntVec *later, int earliest) {
    while (later->count <= earliest)
        VEC_PUSH(*later, 0);
    int slot = earliest;
    while (slot < later->count && later->items[slot])
        slot = later->items[slot];
    if (slot == later->count)
        VEC_PUSH(*later, 0);
    for (int passed = earliest, next = 0; passed != slot; passed = next) {
        next = later->items[passed];
        later->items[passed] = slot + 1;
    }
    later->items[slot] = slot + 1;
    return slot;
}

/* For the interpreter, a slot holds any number of instructions with one operation. */
static int join_slot(IntVec *ops, int earliest, Op op) {
    assert(earliest >= 0);
    int slot = earliest;
    while (slot < ops->count && ops->items[slot] != (int)op)
        slot++;
    return slot < ops->count ? slot : VEC_PUSH(*ops, (int)op);
}

/* List scheduling: each instruction in turn takes the first slot that has room, and at which its operands are
   ready. None moves across either end of a skip. */
static void assign_slots(const Tape *tape, Executor executor, int *slots) {
    int *ready = NEW(int, tape->registers);
    bool *is_barrier = NEW(bool, tape->length + 1);
    IntVec taken = {0};
    for (int k = 0, floor = 0; k < tape->length; k++) {
        const Instruction *at = &tape->code[k];
        const bool is_skip = op_is_skip(at->op);
        int earliest = floor = is_skip || is_barrier[k] ? taken.count : floor;
        for (int i = 0; i < op_arity(at->op); i++)
            earliest = at->operands[i] < 0 ? earliest : larger_int(earliest, ready[at->operands[i]]);
        slots[k] =
            executor == BY_PROCESSOR ? take_slot(&taken, earliest) : join_slot(&taken, earliest, at->op);
        if (is_skip)
            is_barrier[k + 1] = is_barrier[k + 1 + at->target] = true;
        else
            ready[at->target] = slots[k] + (executor == BY_PROCESSOR ? ISSUE_WIDTH * latency(at->op) : 1);
    }
    VEC_FREE(taken);
    free(ready);
    free(is_barrier);
}

/* Lets values that are never live together share a temporary. Returns the number of registers. */
static int share_temporaries(const Tape *tape, Instruction *code) {
    const int first = tape_first_temporary(tape);
    int *uses = NEW(int, tape->registers), *renamed = NEW(int, tape->registers), registers = first;
    IntVec unused = {0};
    for (const Instruction *at = code; at < code + tape->length; at++)
        for (int i = 0; i < op_arity(at->op); i++)
            uses[larger_int(at->operands[i], 0)]++;
    for (Instruction *at = code; at < code + tape->length; at++) {
        for (int *operand = at->operands; operand < at->operands + op_arity(at->op); operand++)
            if (*operand >= first) {
                if (!--uses[*operand])
                    VEC_PUSH(unused, renamed[*operand]);
                *operand = renamed[*operand];
            }
        if (!op_is_skip(at->op) && at->target >= first) {
            renamed[at->target] = unused.count ? unused.items[--unused.count] : registers++;
            at->target = renamed[at->target];
        }
    }
    VEC_FREE(unused);
    free(uses);
    free(renamed);
    return registers;
}

Tape tape_schedule(Arena *arena, const Tape *tape, Executor executor) {
    Tape scheduled = elementary_expand(arena, tape, executor == BY_PROCESSOR);
    int *slots = ARENA_NEW(arena, int, scheduled.length), *order = ARENA_NEW(arena, int, scheduled.length);
    assign_slots(&scheduled, executor, slots);
    order_by_key(slots, scheduled.length, order);
    Instruction *code = ARENA_NEW(arena, Instruction, scheduled.length);
    for (int k = 0; k < scheduled.length; k++)
        code[k] = scheduled.code[order[k]];
    scheduled.registers = share_temporaries(&scheduled, code);
    scheduled.code = code;
    return scheduled;
}
