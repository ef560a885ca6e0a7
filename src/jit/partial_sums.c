#include "jit/partial_sums.h"

enum { GROUP_SIZE = 8, ACTIONS = ACTION_DIVIDE_INTO + 1, UNGROUPED = -1 };

/* The operations that add one term to the accumulator. */
typedef struct Addend {
    int first, length;
    int group; /* the number of its partial sum, or UNGROUPED */
    bool ends_group;
} Addend;

/* The addends of one shape that have been seen since their last full group. */
typedef struct OpenGroup {
    int shape, count;
    int members[GROUP_SIZE];
} OpenGroup;

typedef struct Splitter {
    const Operation *given;
    Program split;
    Ref scratch, zero;
    int groups;
    VEC(Addend) addends; /* of the statement; any other operation counts as one too */
    VEC(OpenGroup) open;
} Splitter;

static bool continues_term(Action action) {
    return action == ACTION_TERM || action == ACTION_TERM_SUBTRACT || action == ACTION_TERM_MULTIPLY;
}

static bool adds_term(Action action) {
    return action == ACTION_ADD || action == ACTION_SUBTRACT || action == ACTION_ADD_TERM ||
           action == ACTION_SUBTRACT_TERM;
}

static void copy_addend(Splitter *splitter, Addend addend) {
    for (int k = addend.first; k < addend.first + addend.length; k++)
        VEC_PUSH(splitter->split.operations, splitter->given[k]);
}

static OpenGroup *open_group_for(Splitter *splitter, Addend addend) {
    int shape = 0;
    for (const Operation *op = splitter->given + addend.first; addend.length--; op++)
        shape = (shape * ACTIONS + (int)op->action) * PROGRAM_ARRAYS + ref_array(op->ref);
    EACH (group, splitter->open)
        if (group->shape == shape)
            return group;
    VEC_PUSH(splitter->open, (OpenGroup){shape});
    return &VEC_LAST(splitter->open);
}

/* Emits the partial sum, if this addend fills its group. */
static void join_group(Splitter *splitter, int number) {
    Addend *addends = splitter->addends.items;
    OpenGroup *group = open_group_for(splitter, addends[number]);
    group->members[group->count++] = number;
    if (group->count < GROUP_SIZE)
        return;
    VEC_PUSH(splitter->split.operations, (Operation){ACTION_LOAD, splitter->zero});
    for (const int *member = group->members; group->count; member++, group->count--) {
        copy_addend(splitter, addends[*member]);
        addends[*member].group = splitter->groups;
    }
    addends[number].ends_group = true;
    VEC_PUSH(splitter->split.operations,
             (Operation){ACTION_STORE, splitter->scratch + (Ref)splitter->groups++});
}

/* No group reaches across a multiplication. The first two operations may be a difference that cancels, and
   stay together. */
static void split_statement(Splitter *splitter, int first, int end) {
    splitter->addends.count = splitter->open.count = 0;
    for (int k = first, begun = first; k < end; k++) {
        const Action action = splitter->given[k].action;
        if (continues_term(action))
            continue;
        const int number = VEC_PUSH(splitter->addends, (Addend){begun, k + 1 - begun, UNGROUPED});
        begun = k + 1;
        if (!adds_term(action))
            splitter->open.count = 0;
        else if (k > first + 1)
            join_group(splitter, number);
    }
    EACH (addend, splitter->addends)
        if (addend->group == UNGROUPED)
            copy_addend(splitter, *addend);
        else if (addend->ends_group)
            VEC_PUSH(splitter->split.operations,
                     (Operation){ACTION_ADD, splitter->scratch + (Ref)addend->group});
}

static int next_store(const Program *program, int at) {
    while (at < program->operations.count && program->operations.items[at].action != ACTION_STORE)
        at++;
    return at;
}

static bool has_long_statement(const Program *program) {
    for (int first = 0, end = 0; first < program->operations.count; first = end + 1) {
        end = next_store(program, first);
        if (end - first > GROUP_SIZE)
            return true;
    }
    return false;
}

int program_split_sums(Program *program, Ref scratch) {
    if (!has_long_statement(program))
        return 0;
    Splitter splitter = {program->operations.items, .scratch = scratch, program_constant(program, 0)};
    VEC_RESERVE(splitter.split.operations, program->operations.count);
    for (int first = 0, end = 0, cut = 0; first <= program->operations.count; first = end + 1) {
        for (; cut < program->cuts.count && program->cuts.items[cut].operation == first; cut++)
            program->cuts.items[cut].operation = splitter.split.operations.count;
        end = next_store(program, first);
        if (end - first > GROUP_SIZE)
            split_statement(&splitter, first, end + 1);
        else if (end < program->operations.count)
            copy_addend(&splitter, (Addend){first, end + 1 - first});
    }
    VEC_FREE(program->operations);
    program->operations = splitter.split.operations;
    VEC_FREE(splitter.addends);
    VEC_FREE(splitter.open);
    return splitter.groups;
}
