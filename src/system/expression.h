/* Adds expressions to a model's rows. Linear parts become terms, the rest a law; conditions become
   switches, and a derivative that is not a plain summand becomes an unknown. */
#ifndef WRSIM_SYSTEM_EXPRESSION_H
#define WRSIM_SYSTEM_EXPRESSION_H

#include "system/model.h"

void model_add_flow(Model *model, Pair rows, Expr flow);

/* Whether the node is a variable or the difference of two, which is what terms and laws read. */
bool graph_as_pair(const Graph *graph, Expr e, Pair *pair);

/* Appends the outermost pairs under the roots, in the order of a walk. */
void graph_find_pairs(Graph *graph, const Expr *roots, int count, IntVec *pairs);

bool model_reads_unknown(Model *model, Expr e);
/* Then it is constant between events. */
bool model_reads_only_modes(Model *model, Expr e);

/* A new unknown in the units of the expression. The first has no equation yet; the second equals it. */
int model_add_unknown_like(Model *model, VariableKind kind, Expr like);
int model_add_helper(Model *model, VariableKind kind, Expr value);

/* The expression with each derivative in it replaced by a new unknown of the given kind. */
Expr model_without_derivatives(Model *model, Expr e, VariableKind kind);

/* A discrete state is made first, so that the formula for its next value can read it. */
Held model_add_held(Model *model);
void model_hold(Model *model, Held held, Expr next);

#endif
