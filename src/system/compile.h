/* Compiles a block of a model's unknowns into a System. The cost is in proportion to the block, not to the
   model. */
#ifndef WRSIM_SYSTEM_COMPILE_H
#define WRSIM_SYSTEM_COMPILE_H

#include "settings/settings.h"
#include "system/system.h"

typedef enum Purpose {
    FOR_TRANSIENT,
    FOR_SPEED,     /* as FOR_TRANSIENT, with the unknowns by class rather than in the order of the netlist */
    FOR_MULTISTEP, /* as FOR_SPEED, with the rates of its nodes condensed; see System.solved */
    FOR_OPERATING_POINT, /* with initial conditions, and charges only where an island needs one */
    FOR_SMALL_SIGNAL,    /* as FOR_TRANSIENT, with each row as the model has it and none summed */
    FOR_STRUCTURE,       /* as FOR_TRANSIENT, with every coefficient replaced by an arbitrary one near 1 */
} Purpose;

typedef struct Block {
    const int *unknowns;
    int count;
    Purpose purpose;
    const int *islands;    /* FOR_OPERATING_POINT */
    const int *classes;    /* FOR_SPEED */
    bool lags_right_sides; /* they read even the block's own unknowns as foreign */
    bool is_whole;
    int condensed; /* so many of the last unknowns are the rates of others */
} Block;

typedef struct Compiler {
    const Model *model;
    Arena arena;
    Pattern terms_of_row, instances_of_row, switches_of_guard;
    int *bend_of;                           /* for each variable that is the argument of one */
    int *slot_of, *lagged_slot_of, *row_of; /* ABSENT between compilations */
} Compiler;

void compiler_init(Compiler *compiler, const Model *model);
void compiler_free(Compiler *compiler);
System *compile_block(Compiler *compiler, const Block *block);
/* The block of every unknown that the purpose needs. */
System *compile_whole(Compiler *compiler, Purpose purpose, const int *islands);

/* See System.solved: whether the run's formulas give the rates of nodes, and whether the variable is one. */
bool settings_allow_condensing(const Settings *settings);
bool compile_can_condense(const Model *model, int variable);

System *compile_for_run(Compiler *compiler, const Settings *settings);

#endif
