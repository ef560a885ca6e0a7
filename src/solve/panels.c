/* Left-looking: each supernode takes the updates of the earlier ones that reach it, and is then finished. */
#include "solve/panels.h"

#include "base/lanewise.h"
#include "base/quad.h"
#include "base/real.h"

enum { TILE = 2 * QUAD, NONE = -1 };
/* Mirrored entries are sums of the same terms, though not always in the same order. */
static const double ROUNDING = 4 * DBL_EPSILON;

typedef struct Factoring {
    Panels *panels;
    const Supernodes *plan;
    int *place;          /* of each row in the present supernode */
    int *waiting, *next; /* lists of the finished supernodes, by the one that each reaches next */
    int *reached;        /* how many of its rows each is done with */
    size_t *targets;
} Factoring;

/* Spreads signs through each block from its first pivot. False if none make the matrix symmetric. */
static bool find_signs(double *signs, const Supernodes *plan, const Pattern *pattern, const double *matrix) {
    const int size = pattern->size;
    int *starts = NEW(int, size + 1), *queue = NEW(int, size), queued = 0;
    EACH (placed, plan->inside)
        starts[placed->column + 1] = (int)(placed - plan->inside.items) + 1;
    clear_reals(signs, size);
    bool symmetric = true;
    for (int taken = 0, seed = 0; taken < size && symmetric; taken++) {
        for (; taken == queued; seed++)
            if (signs[seed] == 0)
                signs[queue[queued++] = seed] = 1;
        const int k = queue[taken];
        for (const Placed *at = plan->inside.items + starts[k]; at < plan->inside.items + starts[k + 1];
             at++) {
            const int mirror = pattern_find(pattern, plan->pivoting.columns[at->row], plan->pivoting.rows[k]);
            const double own = matrix[at->entry], other = mirror < 0 ? 0 : signs[k] * matrix[mirror];
            if (signs[at->row] == 0 && own != 0)
                signs[queue[queued++] = at->row] = (own < 0) == (other < 0) ? 1 : -1;
            symmetric &= fabs(signs[at->row] * own - other) <= ROUNDING * fabs(own);
        }
    }
    for (int k = 0; k < size && !symmetric; k++)
        signs[k] = 1;
    free(starts);
    free(queue);
    return symmetric;
}

static double *cell_of(double *factor, const Supernodes *plan, int row, int column) {
    const Supernode *node = &plan->all.items[plan->of_pivot[column]];
    int low = 0;
    for (int span = node->height; span > 1; span -= span / 2)
        low += node->rows[low + span / 2] <= row ? span / 2 : 0;
    return factor + node->offset + (size_t)(column - node->first) * (size_t)node->stride + low;
}

static void load(Panels *panels, const Supernodes *plan, const double *matrix, bool symmetric) {
    /* A tile may read past the last panel. */
    const size_t cells = plan->cells + TILE;
    double *spare = panels->upper != panels->lower ? panels->upper : NULL;
    panels->lower = memset(reallocate(panels->lower, cells, sizeof(double)), 0, cells * sizeof(double));
    panels->upper = symmetric ? panels->lower
                              : memset(reallocate(spare, cells, sizeof(double)), 0, cells * sizeof(double));
    if (symmetric)
        free(spare);
    EACH (at, plan->inside)
        if (at->row >= at->column)
            *cell_of(panels->lower, plan, at->row, at->column) = panels->signs[at->row] * matrix[at->entry];
        else if (!symmetric)
            *cell_of(panels->upper, plan, at->column, at->row) = matrix[at->entry];
    EACH (at, plan->outside)
        panels->outside[at - plan->outside.items] = matrix[at->entry];
}

/* target -= left D^-1 right^T, for the source's rows from `from` on, and its rows up to `to` as columns. */
WIDE static void subtract_product(const Factoring *f, const Supernode *source, int from, int to,
                                  double *target, const double *left, const double *right) {
    const size_t stride = (size_t)source->stride;
    const int *place = f->place, *rows = source->rows;
    for (int j = from; j < to; j += QUAD) {
        Quad weights[WIDEST_SUPERNODE];
        for (int k = 0; k < source->width; k++)
            weights[k] = QUAD_AT(right + (size_t)k * stride + j) * f->panels->inverses[source->first + k];
        for (int i = j; i < source->height; i += TILE) {
            Quad sums[QUAD][2] = {0};
            const double *column = left + i;
            for (int k = 0; k < source->width; k++, column += stride)
#pragma GCC unroll 4
                for (int c = 0; c < QUAD; c++) {
                    sums[c][0] += QUAD_AT(column) * ((const double *)&weights[k])[c];
                    sums[c][1] += QUAD_AT(column + QUAD) * ((const double *)&weights[k])[c];
                }
            double tile[QUAD][TILE];
#pragma GCC unroll 4
            for (int c = 0; c < QUAD; c++) {
                QUAD_INTO(tile[c]) = sums[c][0];
                QUAD_INTO(tile[c] + QUAD) = sums[c][1];
            }
            const int count = smaller_int(TILE, source->height - i), first = place[rows[i]];
            const bool unbroken = count == TILE && place[rows[i + TILE - 1]] == first + TILE - 1;
            for (int c = 0; c < smaller_int(QUAD, to - j); c++) {
                double *into = target + f->targets[j + c - from];
                for (int r = 0; r < TILE && unbroken; r += QUAD)
                    QUAD_INTO(into + first + r) -= QUAD_AT(tile[c] + r);
                for (int r = 0; r < count && !unbroken; r++)
                    into[place[rows[i + r]]] -= tile[c][r];
            }
        }
    }
}

static void wait_for_next(Factoring *f, int s, int reached) {
    const Supernode *node = &f->plan->all.items[s];
    f->reached[s] = reached;
    if (reached == node->height)
        return;
    int *list = &f->waiting[f->plan->of_pivot[node->rows[reached]]];
    f->next[s] = *list;
    *list = s;
}

static void take_updates(Factoring *f, int s) {
    const Supernode *node = &f->plan->all.items[s];
    double *lower = f->panels->lower, *upper = f->panels->upper;
    for (int i = 0; i < node->height; i++)
        f->place[node->rows[i]] = i;
    for (int d = f->waiting[s], next = 0; d != NONE; d = next) {
        const Supernode *source = &f->plan->all.items[d];
        const int from = f->reached[d];
        int to = from;
        for (; to < source->height && source->rows[to] < node->first + node->width; to++)
            f->targets[to - from] =
                node->offset + (size_t)(source->rows[to] - node->first) * (size_t)node->stride;
        subtract_product(f, source, from, to, lower, lower + source->offset, upper + source->offset);
        if (upper != lower)
            subtract_product(f, source, from, to, upper, upper + source->offset, lower + source->offset);
        next = f->next[d];
        wait_for_next(f, d, to);
    }
}

/* Column k of the one panel takes the updates of the columns before it. */
WIDE static void finish_column(const Supernode *node, int k, const double *inverses, double *own,
                               const double *other) {
    const size_t stride = (size_t)node->stride;
    double weights[WIDEST_SUPERNODE];
    for (int j = 0; j < k; j++)
        weights[j] = other[(size_t)j * stride + (size_t)k] * inverses[j];
    for (size_t i = (size_t)(k - k % QUAD); i < stride; i += QUAD) {
        Quad sum = QUAD_AT(own + (size_t)k * stride + i);
        for (int j = 0; j < k; j++)
            sum -= QUAD_AT(own + (size_t)j * stride + i) * weights[j];
        QUAD_INTO(own + (size_t)k * stride + i) = sum;
    }
}

static void finish(const Panels *panels, const Supernode *node) {
    double *lower = panels->lower + node->offset, *upper = panels->upper + node->offset,
           *inverses = panels->inverses + node->first;
    for (int k = 0; k < node->width; k++) {
        const size_t column = (size_t)k * (size_t)node->stride;
        finish_column(node, k, inverses, lower, upper);
        inverses[k] = 1 / lower[column + (size_t)k];
        clear_reals(lower + column, k + 1);
        if (upper == lower)
            continue;
        finish_column(node, k, inverses, upper, lower);
        clear_reals(upper + column, k + 1);
    }
}

bool panels_factor(Panels *panels, const Supernodes *plan, const Pattern *pattern, const double *matrix) {
    const int size = pattern->size, count = plan->all.count;
    if (!panels->inverses)
        *panels = (Panels){.inverses = NEW(double, size),
                           .signs = NEW(double, size),
                           .outside = NEW(double, plan->outside.count),
                           .solution = NEW(double, size + 1),
                           .gathered = NEW(double, plan->tallest)};
    load(panels, plan, matrix, find_signs(panels->signs, plan, pattern, matrix));
    Arena scratch = {0};
    size_t targets[WIDEST_SUPERNODE];
    Factoring f = {panels,
                   plan,
                   ARENA_NEW(&scratch, int, size),
                   ARENA_NEW(&scratch, int, count),
                   ARENA_NEW(&scratch, int, count),
                   ARENA_NEW(&scratch, int, count),
                   targets};
    fill_ints(f.waiting, count, NONE);
    for (int s = 0; s < count; s++) {
        take_updates(&f, s);
        finish(panels, &plan->all.items[s]);
        wait_for_next(&f, s, plan->all.items[s].width);
    }
    arena_free(&scratch);
    return all_finite(panels->inverses, size);
}

size_t panels_bytes(const Panels *panels, const Supernodes *plan) {
    return plan->cells * sizeof(double) * (panels->upper == panels->lower ? 1 : 2);
}

void panels_free(Panels *panels) {
    if (panels->upper != panels->lower)
        free(panels->upper);
    double *const arrays[] = {panels->lower,   panels->inverses, panels->signs,
                              panels->outside, panels->solution, panels->gathered};
    for (int k = 0; k < COUNT_OF(arrays); k++)
        free(arrays[k]);
    *panels = (Panels){0};
}
