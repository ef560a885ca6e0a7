/* Connects each input of a block to the boundary waveform that it reads. Rank 0 does so for all blocks, and
   tells the others. */
#include "relax/exchange.h"

#include "base/real.h"

static int compare_inputs(const void *a, const void *b) {
    const BlockInput *x = a, *y = b;
    return x->source != y->source ? (x->source < y->source ? -1 : 1) : x->slot - y->slot;
}

/* `kinds` is scratch, by atom: how the block's atoms read it. */
static void classify_inputs(Subsystem *subsystem, const Plan *plan, Dependency *kinds) {
    const Atoms *atoms = &plan->atoms;
    const Model *model = plan->whole->model;
    for (int clearing = 1; clearing >= 0; clearing--)
        for (int i = 0; i < subsystem->subdomain.in_atoms; i++) {
            const int atom = atoms->of_variable[subsystem->subdomain.unknowns[i]];
            for (int k = atoms->reads.start[atom]; k < atoms->reads.start[atom + 1]; k++) {
                Dependency *kind = &kinds[atoms->reads.members[k]];
                kind->drives = !clearing && (kind->drives || atoms->dependencies[k].drives);
                kind->strong = !clearing && (kind->strong || atoms->dependencies[k].strong);
            }
        }
    EACH (input, subsystem->inputs) {
        const int read = followed_unknown(model, input->variable);
        const Dependency kind = kinds[atoms->of_variable[read]];
        input->tight = kind.strong || plan->settings->wr == WR_PICARD ||
                       model_variable(model, read)->kind == VARIABLE_DECLARED;
        input->drives = kind.drives || input->tight;
    }
}

static void find_levels(Subsystem *subsystems, int count) {
    for (Subsystem *subsystem = subsystems; subsystem < subsystems + count; subsystem++) {
        EACH (input, subsystem->inputs)
            if (input->source < subsystem)
                subsystem->level = larger_int(subsystem->level, input->source->level + 1);
        EACH (input, subsystem->inputs)
            if (input->source > subsystem)
                input->source->level = larger_int(input->source->level, subsystem->level + 1);
    }
}

static void find_readers_of_guesses(Subsystem *subsystems, int count) {
    for (Subsystem *subsystem = subsystems; subsystem < subsystems + count; subsystem++)
        EACH (input, subsystem->inputs)
            subsystem->reads_guesses |=
                input->source->level >= subsystem->level || input->source->reads_guesses;
}

static void connect(Workers *workers) {
    const Plan *plan = workers->plan;
    Arena arena = {0};
    const int variables = plan->whole->model->variables.count;
    int *boundaries = ARENA_NEW(&arena, int, variables);
    Dependency *kinds = ARENA_NEW(&arena, Dependency, plan->atoms.count);
    fill_ints(boundaries, variables, ABSENT);
    for (Subsystem *subsystem = workers->subsystems; subsystem < workers->subsystems + workers->count;
         subsystem++) {
        EACH (input, subsystem->inputs) {
            Subsystem *source = input->source = &workers->subsystems[plan_owner(plan, input->variable)];
            IntVec *readers = &source->reading_ranks;
            if (boundaries[input->variable] == ABSENT)
                boundaries[input->variable] = VEC_PUSH(
                    source->boundaries, (BoundaryWaveform){input->variable, source->boundaries.count});
            input->boundary = boundaries[input->variable];
            if (source->rank != subsystem->rank && !(readers->count && VEC_LAST(*readers) == subsystem->rank))
                VEC_PUSH(*readers, subsystem->rank);
        }
        if (subsystem->inputs.count)
            qsort(subsystem->inputs.items, (size_t)subsystem->inputs.count, sizeof(BlockInput),
                  compare_inputs);
        classify_inputs(subsystem, plan, kinds);
    }
    if (plan->settings->wr == WR_GAUSS_SEIDEL)
        find_levels(workers->subsystems, workers->count);
    find_readers_of_guesses(workers->subsystems, workers->count);
    arena_free(&arena);
}

static void archive_inputs(const Workers *workers, Subsystem *subsystem, Archive *archive) {
    (void)workers;
    ARCHIVE_VEC(archive, subsystem->inputs);
}

static void share(Workers *workers) {
    Archive archive = exchange_open(workers);
    for (Subsystem *subsystem = workers->subsystems; subsystem < workers->subsystems + workers->count;
         subsystem++) {
        ARCHIVE(&archive, subsystem->level);
        ARCHIVE(&archive, subsystem->reads_guesses);
        ARCHIVE_VEC(&archive, subsystem->reading_ranks);
        ARCHIVE_VEC(&archive, subsystem->boundaries);
        ARCHIVE_VEC(&archive, subsystem->inputs);
        EACH (input, subsystem->inputs) {
            ptrdiff_t source = archive.packed ? input->source - workers->subsystems : 0;
            ARCHIVE(&archive, source);
            input->source = workers->subsystems + source;
        }
        if (!archive.packed && !subsystem->system)
            VEC_FREE(subsystem->inputs);
    }
    exchange_close(workers);
}

static void find_own_columns(const Workers *workers, const Model *model) {
    int *columns = NEW(int, model->variables.count);
    EACH_OWN (subsystem, workers) {
        for (int column = 0; column < subsystem->variables.count; column++)
            columns[subsystem->variables.items[column]] = column;
        EACH (boundary, subsystem->boundaries)
            boundary->column = columns[boundary->variable];
    }
    free(columns);
}

void wiring_connect(Workers *workers, const Model *model) {
    exchange_gather(workers, archive_inputs);
    if (exchange_leads(workers))
        connect(workers);
    if (workers->ranks)
        share(workers);
    find_own_columns(workers, model);
}
