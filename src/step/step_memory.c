#include "step/step_memory.h"

/* Now and then the controller has its own way, since longer steps may have become possible. */
enum { MOST_STEPS = 256, PASSES_BETWEEN_TRIALS = 32 };

/* Steps that differ by this part count as alike. */
static const double ALIKE = 0.2;

/* A step is not repeated if it all but failed, or if the controller asks for so much more and has not been
 * refused. */
static const double RISKY_ERROR = 0.95, WORTH_LEAVING = 1.5;

void step_memory_clear(StepMemory *memory) {
    for (int k = 0; memory->sequences && k < REMEMBERED_RESTARTS; k++) {
        VEC_FREE(memory->sequences[k].steps);
        VEC_FREE(memory->sequences[k].corrections);
    }
    free(memory->sequences);
    *memory = (StepMemory){memory->size};
}

void step_memory_begin(StepMemory *memory, int entry, uint32_t kind, bool may_follow) {
    if (!memory->size)
        return;
    if (!memory->sequences)
        memory->sequences = NEW(StepSequence, REMEMBERED_RESTARTS);
    StepSequence *sequence = memory->present = &memory->sequences[entry];
    if (sequence->kind != kind)
        sequence->steps.count = 0;
    sequence->kind = kind;
    memory->taken = 0;
    memory->is_following = ++sequence->passes % PASSES_BETWEEN_TRIALS && may_follow;
    memory->was_rejected = false;
}

static const PastStep *next_step(const StepMemory *memory) {
    return memory->is_following && memory->taken < memory->present->steps.count
               ? &memory->present->steps.items[memory->taken]
               : NULL;
}

double step_memory_length(const StepMemory *memory, double asked) {
    const PastStep *past = memory->was_rejected ? NULL : next_step(memory);
    return past && past->error <= RISKY_ERROR && (past->was_cut || asked <= WORTH_LEAVING * past->length)
               ? past->length
               : asked;
}

static bool is_alike(const PastStep *past, double length) {
    return past && fabs(length - past->length) < ALIKE * length;
}

const double *step_memory_correction(const StepMemory *memory, double length, int order) {
    const PastStep *past = next_step(memory);
    return is_alike(past, length) && past->order == order
               ? memory->present->corrections.items + (ptrdiff_t)memory->taken * memory->size
               : NULL;
}

void step_memory_record(StepMemory *memory, PastStep step, const double *correction) {
    StepSequence *sequence = memory->present;
    if (!sequence || memory->taken == MOST_STEPS)
        return;
    const PastStep *past = next_step(memory);
    memory->is_following = is_alike(past, step.length);
    step.was_cut = memory->was_rejected || (memory->is_following && past->was_cut);
    memory->was_rejected = false;
    if (!memory->is_following) {
        VEC_RESERVE(sequence->steps, memory->taken + 1);
        VEC_RESERVE(sequence->corrections, (memory->taken + 1) * memory->size);
        sequence->steps.count = memory->taken + 1;
    }
    sequence->steps.items[memory->taken] = step;
    copy_reals(sequence->corrections.items + (ptrdiff_t)memory->taken++ * memory->size, correction,
               memory->size);
}
