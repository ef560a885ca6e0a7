#include "graph/guards.h"

#include "base/real.h"

/* A jump empties the vector registers twice, which so many nodes repay. */
enum { SHORTEST_STRETCH = 64 };

/* A side of a condition, within another guard. The root of the tree, 0, always holds. */
typedef struct Guard {
    int outer, depth;
    Expr condition;
    bool side;
    int next; /* with the same condition; or 0 */
} Guard;

typedef VEC(Guard) GuardVec;

enum { UNUSED = -1 };

static int common_guard(const Guard *guards, int a, int b) {
    while (a != b)
        if (guards[a].depth > guards[b].depth)
            a = guards[a].outer;
        else
            b = guards[b].outer;
    return a;
}

/* `first` heads the list of the guards with this condition. */
static int inner_guard(GuardVec *guards, int *first, int outer, Expr condition, bool side) {
    for (int g = *first; g; g = guards->items[g].next)
        if (guards->items[g].outer == outer && guards->items[g].side == side)
            return g;
    const Guard added = {outer, guards->items[outer].depth + 1, condition, side, *first};
    return *first = VEC_PUSH(*guards, added);
}

/* For each node, the innermost guard that holds all its uses. */
static int *assign_guards(const Graph *graph, const IntVec *order, const Expr *outputs, int count,
                          GuardVec *guards) {
    const int *position = graph->images.items;
    int *guard_of = NEW(int, order->count), *firsts = NEW(int, order->count);
    fill_ints(guard_of, order->count, UNUSED);
    for (int i = 0; i < count; i++)
        guard_of[position[outputs[i]]] = 0;
    for (int k = order->count - 1; k >= 0; k--) {
        const Node node = graph_node(graph, order->items[k]);
        for (int i = 0; i < op_arity(node.op); i++) {
            const int use = node.op == OP_SELECT && i
                                ? inner_guard(guards, &firsts[position[node.operands[0]]], guard_of[k],
                                              node.operands[0], i == 1)
                                : guard_of[k];
            int *own = &guard_of[position[node.operands[i]]];
            *own = *own == UNUSED ? use : common_guard(guards->items, *own, use);
        }
    }
    free(firsts);
    return guard_of;
}

GuardedVec guards_find(const Graph *graph, const IntVec *order, const Expr *outputs, int count) {
    GuardedVec stretches = {0};
    if (order->count < SHORTEST_STRETCH)
        return stretches;
    GuardVec tree = {0};
    VEC_PUSH(tree, (Guard){0});
    int *guard_of = assign_guards(graph, order, outputs, count, &tree), *open = NEW(int, tree.count);
    const Guard *guards = tree.items;
    for (int k = 0, inside = 0; k <= order->count; k++) {
        if (k < order->count && !op_arity(graph_node(graph, order->items[k]).op))
            continue;
        const int own = k < order->count ? guard_of[k] : 0, common = common_guard(guards, inside, own);
        for (; stretches.items && inside != common; inside = guards[inside].outer) {
            stretches.items[open[inside]].end = k;
            if (k - stretches.items[open[inside]].first < SHORTEST_STRETCH)
                stretches.count = open[inside];
        }
        const int before = stretches.count - guards[common].depth - 1;
        VEC_RESIZE(stretches, before + guards[own].depth + 1);
        for (int g = own; g != common; g = guards[g].outer) {
            open[g] = before + guards[g].depth;
            stretches.items[open[g]] = (Guarded){k, k, guards[g].condition, guards[g].side};
        }
        inside = own;
    }
    free(guard_of);
    free(open);
    VEC_FREE(tree);
    return stretches;
}
