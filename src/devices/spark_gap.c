#include "devices/spark_gap.h"

#include "system/conditions.h"
#include "system/expression.h"

/* In amperes for each volt of breakdown. The arc's guard adds the two, so less is lost in its rounding. */
static const double SMALLEST_CURRENT = 1e-11;

typedef enum Phase {
    COLD,
    UNSTEADY, /* cold: at DC, a gap that could not stay lit */
    QUENCHED, /* cold on trial: if current still flows, a coil is driving it */
    STRUCK,   /* lit from here on */
    RECOVERING,
    HOLDING_FORWARD, /* above ihold */
    HOLDING_REVERSE,
    DRIVEN_FORWARD, /* recovered, but lit until the current is zero */
    DRIVEN_REVERSE,
    PHASES
} Phase;

static Expr is_at_least(Graph *graph, const SparkGap *gap, Phase phase) {
    return graph_binary(graph, OP_LESS, graph_constant(graph, phase - 0.5),
                        graph_variable(graph, gap->phase.mode));
}

Expr spark_gap_begin(Model *model, SparkGap *gap) {
    gap->phase = model_add_held(model);
    gap->since = model_add_held(model);
    model_variable(model, gap->since.mode)->holds_time = true;
    return is_at_least(&model->graph, gap, STRUCK);
}

static Expr go(Graph *graph, Expr condition, Phase phase, Expr otherwise) {
    return graph_select(graph, condition, graph_constant(graph, phase), otherwise);
}

static Expr is_in(Graph *graph, const SparkGap *gap, Phase phase) {
    return graph_sub(graph, is_at_least(graph, gap, phase), is_at_least(graph, gap, phase + 1));
}

/* These read only modes. */
typedef struct Conditions {
    Expr forward, reverse, above_hold, has_recovered, flows;
} Conditions;

static Conditions add_conditions(Model *model, const SparkGap *gap, const Arc *arc) {
    Graph *graph = &model->graph;
    Conditions is = {graph_variable(graph, arc->modes[0]), graph_variable(graph, arc->modes[1]), EXPR_ONE,
                     EXPR_ONE};
    const Expr size =
        graph_mul(graph, graph_sub(graph, is.forward, is.reverse), graph_variable(graph, arc->current));
    const Expr on_trial = graph_mul(graph, is_in(graph, gap, QUENCHED), size);
    const Expr waited = graph_mul(graph, is_in(graph, gap, RECOVERING),
                                  model_difference(model, (Pair){TIME, gap->since.mode}));
    is.flows = model_with_switches(
        model, graph_binary(graph, OP_LESS, graph_constant(graph, SMALLEST_CURRENT * arc->upper), on_trial));
    if (gap->holding_current > 0)
        is.above_hold = model_with_switches(
            model, graph_binary(graph, OP_LESS, graph_constant(graph, gap->holding_current), size));
    if (gap->recovery_time > 0)
        is.has_recovered = model_with_switches(
            model, graph_binary(graph, OP_LESS, graph_constant(graph, gap->recovery_time), waited));
    return is;
}

void spark_gap_finish(Model *model, const SparkGap *gap, Arc *arc) {
    arc->phase = gap->phase.mode;
    arc->lit_phase = STRUCK;
    arc->lit_limit = gap->voltage;
    Graph *graph = &model->graph;
    const Conditions is = add_conditions(model, gap, arc);
    const Expr phase = graph_variable(graph, gap->phase.mode), at_dc = graph_variable(graph, AT_DC);
    const Expr cold = graph_constant(graph, COLD), recovering = graph_constant(graph, RECOVERING),
               quenched = graph_constant(graph, QUENCHED);
    const Expr holds_forward = graph_mul(graph, is.forward, is.above_hold),
               holds_reverse = graph_mul(graph, is.reverse, is.above_hold);
    const Expr burns = graph_add(graph, is.forward, is.reverse);
    const Expr if_lit =
        go(graph, holds_forward, HOLDING_FORWARD, go(graph, holds_reverse, HOLDING_REVERSE, recovering));
    const Expr next[PHASES] = {
        [COLD] = go(graph, burns, STRUCK, cold),
        [UNSTEADY] = go(graph, at_dc, UNSTEADY, cold),
        [QUENCHED] =
            graph_select(graph, graph_mul(graph, burns, is.flows),
                         go(graph, is.forward, DRIVEN_FORWARD, graph_constant(graph, DRIVEN_REVERSE)),
                         go(graph, burns, QUENCHED, cold)),
        [STRUCK] = if_lit,
        [RECOVERING] = go(graph, at_dc, UNSTEADY, go(graph, is.has_recovered, QUENCHED, if_lit)),
        [HOLDING_FORWARD] = go(graph, holds_forward, HOLDING_FORWARD, recovering),
        [HOLDING_REVERSE] = go(graph, holds_reverse, HOLDING_REVERSE, recovering),
        [DRIVEN_FORWARD] =
            go(graph, holds_forward, HOLDING_FORWARD, go(graph, is.forward, DRIVEN_FORWARD, quenched)),
        [DRIVEN_REVERSE] =
            go(graph, holds_reverse, HOLDING_REVERSE, go(graph, is.reverse, DRIVEN_REVERSE, quenched)),
    };
    Expr chosen = next[COLD];
    for (Phase each = COLD + 1; each < PHASES; each++)
        chosen = graph_select(graph, is_at_least(graph, gap, each), next[each], chosen);
    const Expr changes = graph_binary(graph, OP_LESS, graph_constant(graph, 0.5),
                                      graph_unary(graph, OP_ABS, graph_sub(graph, chosen, phase)));
    model_hold(model, gap->phase, chosen);
    model_hold(
        model, gap->since,
        graph_select(graph, changes, graph_variable(graph, TIME), graph_variable(graph, gap->since.mode)));
}
