/* Forward mode with preaccumulation (Griewank and Walther 2008). Plain forward mode applies every partial
   derivative once for each variable. Here a node's gradient stays a combination of a few earlier gradients,
   whose coefficients are multiplied once, until it is shared or has to pass through a select. */
#include "graph/derivative.h"

#include "graph/chain_rule.h"

enum { MAX_TERMS = 8 };

/* A coefficient times the gradient that begins at that place in the list. */
typedef struct Term {
    int gradient;
    Expr coefficient;
} Term;

typedef struct Combination {
    int count, uses;
    Term terms[2 * MAX_TERMS];
} Combination;

typedef struct Differentiation {
    Graph *graph;
    int width;                 /* of a gradient */
    IntVec gradients;          /* the first is zero */
    Combination *combinations; /* by position in the order */
} Differentiation;

static Combination *combination_of(const Differentiation *self, Expr e) {
    return &self->combinations[self->graph->images.items[e]];
}

/* Makes the gradient that was appended last all of the combination. */
static void take_last_gradient(Differentiation *self, Combination *own) {
    const int first = self->gradients.count - self->width;
    own->terms[0] = (Term){first, EXPR_ONE};
    own->count = 0;
    for (int v = 0; v < self->width; v++)
        own->count |= self->gradients.items[first + v] != EXPR_ZERO;
}

/* Returns where its gradient is. */
static int multiply_out(Differentiation *self, Combination *own) {
    if (own->count > 1 || (own->count && own->terms[0].coefficient != EXPR_ONE)) {
        for (int v = 0; v < self->width; v++) {
            Expr sum = EXPR_ZERO;
            for (const Term *term = own->terms; term < own->terms + own->count; term++)
                if (self->gradients.items[term->gradient + v] != EXPR_ZERO)
                    sum = graph_add(
                        self->graph, sum,
                        graph_mul(self->graph, term->coefficient, self->gradients.items[term->gradient + v]));
            VEC_PUSH(self->gradients, sum);
        }
        take_last_gradient(self, own);
    }
    return own->count ? own->terms[0].gradient : 0;
}

static int count_variables(const Differentiation *self, const Combination *own) {
    int count = 0;
    for (int v = 0; v < self->width; v++) {
        bool varies = false;
        for (const Term *term = own->terms; term < own->terms + own->count; term++)
            varies |= self->gradients.items[term->gradient + v] != EXPR_ZERO;
        count += varies;
    }
    return count;
}

static void add_term(Graph *graph, Combination *own, Term added) {
    Term *same = own->terms;
    while (same < own->terms + own->count && same->gradient != added.gradient)
        same++;
    if (same == own->terms + own->count)
        own->terms[own->count++] = added;
    else
        same->coefficient = graph_add(graph, same->coefficient, added.coefficient);
}

static void combine_operands(Differentiation *self, Expr e) {
    const Node node = graph_node(self->graph, e);
    Combination *own = combination_of(self, e);
    for (int i = 0; i < op_arity(node.op); i++) {
        const Combination *operand = combination_of(self, node.operands[i]);
        Expr unit[3] = {EXPR_ZERO, EXPR_ZERO, EXPR_ZERO};
        unit[i] = EXPR_ONE;
        const Expr partial = operand->count ? chain_rule(self->graph, e, unit) : EXPR_ZERO;
        for (const Term *term = operand->terms;
             term < operand->terms + operand->count && partial != EXPR_ZERO; term++)
            add_term(self->graph, own,
                     (Term){term->gradient, graph_mul(self->graph, partial, term->coefficient)});
    }
    if (own->count > 1 &&
        (own->uses > 1 || own->count > MAX_TERMS || own->count > count_variables(self, own)))
        multiply_out(self, own);
}

/* The side that is not taken may have no slope, so a zero coefficient would not remove it. */
static void select_operand(Differentiation *self, Expr e) {
    const Node node = graph_node(self->graph, e);
    int gradients[3] = {0};
    for (int i = node.op == OP_SELECT; i < op_arity(node.op); i++)
        gradients[i] = multiply_out(self, combination_of(self, node.operands[i]));
    for (int v = 0; v < self->width; v++) {
        const Expr *all = self->gradients.items + v,
                   d[3] = {all[gradients[0]], all[gradients[1]], all[gradients[2]]};
        const bool varies = d[0] != EXPR_ZERO || d[1] != EXPR_ZERO || d[2] != EXPR_ZERO;
        const Expr derivative = varies ? chain_rule(self->graph, e, d) : EXPR_ZERO;
        VEC_PUSH(self->gradients, derivative);
    }
    take_last_gradient(self, combination_of(self, e));
}

static void count_uses(const Differentiation *self, const IntVec *order) {
    for (int k = 0; k < order->count; k++) {
        const Node node = graph_node(self->graph, order->items[k]);
        self->graph->images.items[order->items[k]] = k;
        const bool is_comparison = node.op >= OP_LESS && node.op <= OP_EQUAL;
        for (int i = 0; i < op_arity(node.op) && !is_comparison; i++)
            combination_of(self, node.operands[i])->uses += !i || node.operands[i] != node.operands[0];
    }
}

void graph_jacobian(Graph *graph, const Expr *roots, int count, const IntVec *variables, Expr *derivatives) {
    IntVec order = {0};
    graph_reach(graph, roots, count, &order);
    Differentiation self = {graph, variables->count, .combinations = NEW(Combination, order.count)};
    count_uses(&self, &order);
    for (int v = 0; v < self.width; v++)
        VEC_PUSH(self.gradients, EXPR_ZERO);
    EACH (e, order) {
        const Node node = graph_node(graph, *e);
        if (node.op == OP_VARIABLE) {
            EACH (variable, *variables)
                VEC_PUSH(self.gradients, *variable == (int)node.value ? EXPR_ONE : EXPR_ZERO);
            take_last_gradient(&self, combination_of(&self, *e));
        } else if (node.op == OP_SELECT || node.op == OP_MIN || node.op == OP_MAX) {
            select_operand(&self, *e);
        } else {
            combine_operands(&self, *e);
        }
    }
    for (int k = 0; k < count; k++) {
        const int gradient = multiply_out(&self, combination_of(&self, roots[k]));
        for (int v = 0; v < self.width; v++)
            derivatives[v * count + k] = self.gradients.items[gradient + v];
    }
    free(self.combinations);
    VEC_FREE(self.gradients);
    VEC_FREE(order);
}

Expr graph_derivative(Graph *graph, Expr root, int variable) {
    Expr derivative = EXPR_ZERO;
    graph_jacobian(graph, &root, 1, &(IntVec){&variable, 1}, &derivative);
    return derivative;
}
