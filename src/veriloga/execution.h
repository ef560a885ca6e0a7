/* The state of one symbolic run of a module. Both sides of a condition that depends on a signal are run, and
 * each variable that they set becomes a select (if-conversion; Allen, Kennedy, Porterfield and Warren 1983).
 */
#ifndef WRSIM_VERILOGA_EXECUTION_H
#define WRSIM_VERILOGA_EXECUTION_H

#include "veriloga/equations.h"

/* A value that a statement can set: a variable, an element of an array, or a sum of a branch. */
typedef struct Slot {
    Expr value;    /* NO_EXPR before it is set */
    Expr previous; /* stands for what it was at the last time point; NO_EXPR until that is needed */
    Expr initial;  /* what an initial block made it, or NO_EXPR */
    int symbol;
    int stamp;
    bool was_read_unset;
} Slot;

enum { SLOT_FLOW, SLOT_POTENTIAL, SLOT_IS_SOURCE, SLOTS_OF_A_BRANCH };

typedef enum ParameterState { PARAMETER_UNREAD, PARAMETER_READING, PARAMETER_READ } ParameterState;

/* A symbol's slots, once it is used. */
typedef struct Storage {
    int first, count;
    int lowest, direction; /* of an array's indices */
    const GivenValue *given[BINNING_TERMS];
    ParameterState state;
    Expr unbinned;
    bool is_running; /* of a function */
} Storage;

typedef struct Change {
    int slot;
    Expr value;
} Change;

typedef VEC(Change) ChangeVec;

/* An element of a variable that keeps its value from one time point to the next. */
typedef struct Retained {
    int symbol, element;
} Retained;

typedef VEC(Retained) RetainedVec;

typedef struct Execution {
    const Module *module;
    const Environment *environment;
    Diagnostics *diagnostics;
    Equations *equations;
    Graph *graph;
    bool is_behavioural;
    RetainedVec *retained;
    Storage *storage;     /* by symbol */
    VEC(Slot) slots;      /* the branches' come first */
    int *flows;           /* for each branch and then each port, the local that is its flow, or 0 */
    bool *is_contributed; /* by branch, in this run */
    ChangeVec undo;
    ChangeVec assumed; /* conditions, each with its value on the present path */
    IntVec event_flags;
    Expr time, at_dc, is_first;
    Arena scratch;
    Text last_message;
    const Syntax *loop; /* the outermost that is running */
    int stamp, depth, executed;
    bool reads_default, has_varying_loop, failed;
} Execution;

/* Reports only the first fault. Returns a harmless value. */
__attribute__((format(printf, 3, 4))) Expr execution_fail(Execution *execution, Place place,
                                                          const char *format, ...);

/* Counts a step, and one more level, which the caller takes off again. False past a limit. */
bool execution_enter(Execution *execution, const Syntax *syntax);

/* slots.c */
Storage *storage_of(Execution *execution, int symbol);
Expr slot_read(Execution *execution, int slot);
void slot_write(Execution *execution, int slot, Expr value);
Expr slot_previous(Execution *execution, int slot);
bool slot_is_retained(const Execution *execution, int slot);

/* The expression as the conditions of the present path leave it. */
Expr on_this_path(const Execution *execution, Expr e);

/* Runs each side under its assumption, and merges what they set. The sides are numbered by the condition's
 * value. */
typedef struct Fork {
    Expr condition;
    bool is_negated;
    int mark;
    ChangeVec sides[2];
} Fork;

Fork fork_open(Execution *execution, Expr condition);
void fork_enter(Execution *execution, Fork *fork, bool side);
void fork_leave(Execution *execution, Fork *fork, bool side);
void fork_merge(Execution *execution, Fork *fork);

/* Takes back the changes since the mark, and lists the values that they had come to. */
void undo_changes(Execution *execution, int mark, ChangeVec *changes);

/* parameters.c */
void parameters_take(Execution *execution, const GivenVec *given);
void parameter_evaluate(Execution *execution, int symbol);

/* expressions.c */
Expr evaluate(Execution *execution, const Syntax *expression);
double evaluate_constant(Execution *execution, const Syntax *expression);
void evaluate_array(Execution *execution, const Syntax *array, IntVec *elements);
void assign(Execution *execution, const Syntax *name, Expr value, bool is_integer);
bool has_arguments(Execution *execution, const Syntax *call, int least, int most);

static inline const Syntax *argument_of(const Syntax *call, int position) {
    const Syntax *argument = call->parts[0];
    for (; argument && position; position--)
        argument = argument->next;
    return argument;
}

static inline Expr evaluate_argument(Execution *execution, const Syntax *call, int position, Expr otherwise) {
    return argument_of(call, position) ? evaluate(execution, argument_of(call, position)) : otherwise;
}

/* buses.c */
typedef struct Access {
    int index; /* of the branch, or of the port */
    double sign;
} Access;

Access access_of_call(Execution *execution, const Syntax *call);
void buses_check(Execution *execution);

/* statements.c */
void execute(Execution *execution, const Syntax *statement);
void execute_if(Execution *execution, Expr condition, const Syntax *then, const Syntax *otherwise);

/* Each of these returns NO_EXPR for a name that is not its own. */
Expr call_system(Execution *execution, const Syntax *call);
Expr call_operator(Execution *execution, const Syntax *call);

/* The same value, with an event wherever one of its conditions changes. */
Expr locate(Execution *execution, Expr e);

/* events.c */
void execute_event(Execution *execution, const Syntax *statement);

/* With a statement or a declarator. */
void execute_initially(Execution *execution, const Syntax *body);
Expr call_last_crossing(Execution *execution, const Syntax *call);

/* Whether it changes only at events. */
bool is_piecewise_constant(Execution *execution, Expr e);

/* transition.c */
Expr call_transition(Execution *execution, const Syntax *call);

/* branches.c: turns the sums of the branches into contributions. */
void branches_finish(Execution *execution);
void mark_live_locals(Execution *execution);

static inline Expr branch_value(const Execution *execution, int branch, int which) {
    return execution->slots.items[SLOTS_OF_A_BRANCH * branch + which].value;
}

static inline Local *local_of(const Execution *execution, Expr variable) {
    return &execution->equations->locals.items[(int)graph_value(execution->graph, variable)];
}

Expr node_difference(Execution *execution, Pair nodes);

#endif
