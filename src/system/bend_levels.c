#include "system/bend_levels.h"

#include "base/real.h"
#include "system/conditions.h"
#include "system/expression.h"

#include <float.h>

enum { MAX_LEVELS = 4 };

typedef struct Levels {
    int count;
    double at[MAX_LEVELS];
    double period;
} Levels;

/* Outside the outer pair a function is within 1e-4 of flat, and between the inner pair it does most of its
   change. An arctangent never gets that flat. */
static const Levels SIGMOID = {4, {-5, -1.5, 1.5, 5}}, EXPONENTIAL = {4, {-10, -3, 3, 10}},
                    ARCTANGENT = {4, {-100, -3, 3, 100}}, PERIODIC = {.period = PI / 3};

/* The tolerance of an argument, as a part of the distance between its levels, at the default vntol. */
static const double TOLERANCE_PART = 0.03, DEFAULT_VNTOL = 1e-6;

static const double FAR_SPACINGS = 1e6;

typedef struct Level {
    Expr argument;
    double at, period;
} Level;

typedef VEC(Level) LevelVec;

/* factor * core + offset */
typedef struct Affine {
    Expr core;
    double factor, offset;
} Affine;

static Affine strip_constants(const Graph *graph, Expr e) {
    Affine affine = {e, 1, 0};
    for (;;) {
        const Node node = graph_node(graph, affine.core);
        const bool left = graph_is_constant(graph, node.operands[0]),
                   right = graph_is_constant(graph, node.operands[1]);
        const double constant = graph_value(graph, node.operands[!left]);
        if (node.op == OP_NEG) {
            affine = (Affine){node.operands[0], -affine.factor, affine.offset};
            continue;
        }
        if (node.op < OP_ADD || node.op > OP_DIV || left == right || (node.op == OP_DIV && left))
            return affine;
        affine.core = node.operands[left];
        if (node.op >= OP_MUL) {
            affine.factor *= node.op == OP_MUL ? constant : 1 / constant;
        } else {
            affine.offset += affine.factor * (node.op == OP_SUB && right ? -constant : constant);
            affine.factor *= node.op == OP_SUB && left ? -1 : 1;
        }
    }
}

/* If the expression is a multiple of the square of another, returns that multiple, and otherwise 0. */
static double as_square(const Graph *graph, Expr e, Affine *root) {
    const Node node = graph_node(graph, e);
    *root = strip_constants(graph, node.operands[0]);
    if (node.op == OP_POW)
        return graph_is_constant(graph, node.operands[1]) && graph_value(graph, node.operands[1]) == 2;
    const Affine other = strip_constants(graph, node.operands[1]);
    const double ratio = other.factor / root->factor;
    return node.op == OP_MUL && other.core == root->core &&
                   fabs(other.offset - ratio * root->offset) <= 1e-12 * fabs(other.offset)
               ? ratio
               : 0;
}

/* Carries a level inward, through constants, squares and magnitudes, which would hide how narrow it is. */
static void add_level(const Graph *graph, LevelVec *levels, Affine affine, double at, double period) {
    const double inner = (at - affine.offset) / affine.factor;
    const Node node = graph_node(graph, affine.core);
    Affine root;
    const double square = as_square(graph, affine.core, &root);
    if (node.op == OP_CONSTANT || !isfinite(inner))
        return;
    if (period > 0 || (square == 0 && node.op != OP_ABS)) {
        VEC_PUSH(*levels, (Level){affine.core, inner, period / fabs(affine.factor)});
        return;
    }
    const double distance = square != 0 ? sqrt(inner / square) : inner;
    for (int sign = -1; sign <= 1 && distance >= 0; sign += 2)
        add_level(graph, levels, root, sign * distance, 0);
}

static Levels levels_of(Graph *graph, Node node, Expr *argument) {
    Affine root;
    *argument = node.operands[0];
    switch (node.op) {
    case OP_TANH:
    case OP_ERF:
        return SIGMOID;
    case OP_EXP:
    case OP_COSH:
        return EXPONENTIAL;
    case OP_ATAN:
        return ARCTANGENT;
    case OP_SIN:
    case OP_COS:
        return PERIODIC;
    case OP_MIN:
    case OP_MAX:
        *argument = graph_sub(graph, node.operands[0], node.operands[1]);
        return (Levels){1};
    case OP_ABS:
        return (Levels){1};
    case OP_DIV: {
        /* A resonance curve, 1/(b + a x^2), has fallen to a half and to a hundredth. */
        const Affine below = strip_constants(graph, *argument = node.operands[1]);
        return (Levels){below.factor * as_square(graph, below.core, &root) * below.offset > 0 ? 2 : 0,
                        {2 * below.offset, 100 * below.offset}};
    }
    default:
        return (Levels){0};
    }
}

static bool is_always_finite(Graph *graph, Expr e) {
    IntVec order = {0};
    bool risks = false;
    graph_reach(graph, &e, 1, &order);
    EACH (each, order) {
        const Op op = graph_node(graph, *each).op;
        risks |= op_can_be_undefined(op) || op == OP_EXP || op == OP_SINH || op == OP_COSH || op == OP_TAN;
    }
    VEC_FREE(order);
    return !risks;
}

static int compare_levels(const void *a, const void *b) {
    const Level *x = a, *y = b;
    if (x->argument != y->argument)
        return x->argument - y->argument;
    return x->period != y->period ? (x->period > y->period) - (x->period < y->period)
                                  : (x->at > y->at) - (x->at < y->at);
}

/* An argument may be undefined or overflow, if only in a branch that is not taken. Far from its levels it
   does not matter. NO_EXPR if nothing is far from them, or if it has no scale to tell what is. */
static Expr bounded(Graph *graph, Expr argument, const Bend *bend) {
    if (bend->period > 0 || !isfinite(bend->spacing))
        return NO_EXPR;
    const double reach = FAR_SPACINGS * bend->spacing, low = bend->levels.items[0] - reach,
                 high = VEC_LAST(bend->levels) + reach;
    return graph_binary(
        graph, OP_MIN, graph_constant(graph, high),
        graph_binary(graph, OP_MAX, graph_constant(graph, low), graph_zero_if_undefined(graph, argument)));
}

static void add_bend(Model *model, Pair rows, const Level *first, const Level *end) {
    Bend bend = {.rows = rows,
                 .period = first->period,
                 .spacing = first->period > 0 ? first->period : (double)INFINITY};
    bend.levels.items = ARENA_NEW(&model->arena, double, end - first);
    for (const Level *level = first; level < end && first->period == 0; level++) {
        const double gap = bend.levels.count ? level->at - VEC_LAST(bend.levels) : (double)INFINITY;
        if (gap <= 16 * DBL_EPSILON * fabs(level->at))
            continue;
        bend.spacing = smaller(bend.spacing, gap);
        bend.levels.items[bend.levels.count++] = level->at;
    }
    const Expr watched = is_always_finite(&model->graph, first->argument)
                             ? first->argument
                             : bounded(&model->graph, first->argument, &bend);
    if (watched == NO_EXPR)
        return;
    bend.argument = model_add_helper(model, VARIABLE_HELPER, watched);
    Variable *helper = model_variable(model, bend.argument);
    helper->is_extra = true;
    if (isfinite(bend.spacing)) {
        helper->in_amperes = false;
        helper->unit = TOLERANCE_PART * bend.spacing / DEFAULT_VNTOL;
    }
    VEC_PUSH(model->bends, bend);
}

/* Otherwise a constant-power load could take its voltage through zero within the tolerance. */
static void note_divisor(Model *model, Expr divisor) {
    const Affine affine = strip_constants(&model->graph, divisor);
    Pair pair;
    if (!graph_as_pair(&model->graph, affine.core, &pair) || !model_is_unknown(model, pair.plus))
        return;
    const bool is_plain = affine.offset == 0 && pair.minus == GROUND;
    const int unknown = is_plain ? pair.plus : model_add_helper(model, VARIABLE_HELPER, divisor);
    model_variable(model, unknown)->is_divisor = true;
    model_variable(model, unknown)->is_extra |= !is_plain;
}

void model_add_bends(Model *model, Pair rows, Expr formula) {
    Graph *graph = &model->graph;
    IntVec order = {0};
    LevelVec levels = {0};
    graph_reach(graph, &formula, 1, &order);
    EACH (e, order) {
        if (graph_node(graph, *e).op == OP_DIV)
            note_divisor(model, graph_node(graph, *e).operands[1]);
        Expr argument = NO_EXPR;
        const Levels own = levels_of(graph, graph_node(graph, *e), &argument);
        for (int k = 0; k < own.count + (own.period > 0); k++)
            add_level(graph, &levels, strip_constants(graph, argument), own.at[k], own.period);
    }
    if (levels.count)
        qsort(levels.items, (size_t)levels.count, sizeof(Level), compare_levels);
    /* The arguments are parts of this formula, so their own bends are among these. */
    model->needs_bends = false;
    for (int first = 0, end = 0; first < levels.count; first = end) {
        const Level *own = &levels.items[first];
        while (end < levels.count && levels.items[end].argument == own->argument &&
               (levels.items[end].period > 0) == (own->period > 0))
            end++;
        if (!model_reads_only_modes(model, own->argument))
            add_bend(model, rows, own, levels.items + end);
    }
    model->needs_bends = true;
    VEC_FREE(order);
    VEC_FREE(levels);
}
