/* Nested scopes: the parameters and functions of one subcircuit instance, or of one function call. */
#ifndef WRSIM_NETLIST_SCOPE_H
#define WRSIM_NETLIST_SCOPE_H

#include "graph/graph.h"
#include "netlist/deck.h"

typedef struct Scope Scope;

/* A parameter is worked out when first read, so definitions may come in any order. */
typedef enum BindingState {
    BINDING_UNREAD,
    BINDING_READING,
    BINDING_NUMBER,
    BINDING_EXPRESSION
} BindingState;

typedef struct Binding {
    Text name;
    BindingState state;
    bool was_read;
    const Field *definition;
    const Formula *signature; /* of a function */
    Scope *home;              /* where the definition is read */
    double number;
    Expr value;
} Binding;

/* The name prefix, pin connections and m= that apply to an instance's elements. */
typedef struct SubcircuitInstance {
    Text prefix; /* "X1.X2." */
    Table pins;
    double multiplier;
} SubcircuitInstance;

struct Scope {
    Scope *parent;
    const Body *body;    /* NULL in a function */
    const Scope *caller; /* in a function: the subcircuit whose card calls it */
    const SubcircuitInstance *instance;
    ModelList chosen_models; /* only if .if decides some of the body's */
    VEC(Binding) bindings;
    Table values, functions; /* only once there are too many bindings to search */
    int identity;            /* equal for scopes in which every name has the same meaning */
};

Scope scope_inside(Scope *parent);
void scope_free(Scope *scope);

/* A later binding of a name replaces an earlier one. */
void scope_bind(Scope *scope, Binding binding);
void scope_bind_value(Scope *scope, Text name, const Graph *graph, Expr value);
void scope_bind_number(Scope *scope, const char *name, double number);
/* Binds what a .param or .func card defines. */
void scope_define(Scope *scope, const Card *card, Diagnostics *diagnostics);

/* Whether the text of the scope's subcircuit stands in that of the outer one, which may merely be a caller.
 */
bool scope_is_written_in(const Scope *scope, const Scope *outer);
/* Those of the scope itself. */
const ModelList *scope_models(const Scope *scope);
/* The scope that has the model or its bins, or NULL. Callers count only if the text around has none. */
Scope *scope_find_model(Scope *scope, Text name, bool is_binned);

Binding *scope_find_here(const Scope *scope, Text name, bool function);
Binding *scope_find(const Scope *scope, Text name, bool function);
void scope_suggest(const Scope *scope, bool function, Suggestion *suggestion);

#endif
