/* Supernodal forward and back substitution, block by block from the last. */
#include "sparse/supernodal.h"

#include "numeric/simd.h"

/* Most supernodes are narrow, and inlining these makes their width a compile-time constant. */

/* The panel is zero on its diagonal and above, so whole quads can be taken. */
IN_CALLER void solve_triangle(const double *panel, ptrdiff_t stride, const double *inverses, int width,
                              double *own) {
#pragma GCC unroll 3
    for (int k = 0; k + 1 < width; k++) {
        const double value = own[k] * inverses[k], *column = panel + k * stride;
        if (width > QUAD)
            for (int i = (k + 1) / QUAD * QUAD; i < width; i += QUAD)
                QUAD_INTO(own + i) -= QUAD_AT(column + i) * value;
        else
            for (int i = k + 1; i < width; i++)
                own[i] -= column[i] * value;
    }
#pragma GCC unroll 3
    for (int k = 0; k < width; k++)
        own[k] *= inverses[k];
}

/* Leaves D^-1 times the forward solution in the supernode's own rows. */
IN_CALLER void forward_substitute(const SupernodalLu *lu, const Supernode *node, int width) {
    const double *panel = lu->lower + node->offset;
    const ptrdiff_t stride = node->stride;
    double *x = lu->solution, own[WIDEST_SUPERNODE];
    if (width > QUAD)
        QUAD_INTO(own + (width - 1) / QUAD * QUAD) = (Quad){0};
#pragma GCC unroll 3
    for (int k = 0; k < width; k++)
        own[k] = x[node->first + k];
    solve_triangle(panel, stride, lu->inverses + node->first, width, own);
    for (int i = width / QUAD * QUAD; i < stride; i += QUAD) {
        Quad sum = QUAD_AT(panel + i) * own[0];
#pragma GCC unroll 3
        for (int k = 1; k < width; k++)
            sum += QUAD_AT(panel + k * stride + i) * own[k];
#pragma GCC unroll 4
        for (int r = 0; r < QUAD; r++)
            x[node->work_rows[i + r]] -= sum[r];
    }
#pragma GCC unroll 3
    for (int k = 0; k < width; k++)
        x[node->first + k] = own[k];
}

IN_CALLER void back_substitute(const SupernodalLu *lu, const Supernode *node, int width, double *gathered) {
    const double *panel = lu->upper + node->offset, *inverses = lu->inverses + node->first;
    const int *work_rows = node->work_rows, from = width / QUAD * QUAD;
    const ptrdiff_t stride = node->stride;
    double *x = lu->solution, own[WIDEST_SUPERNODE];
#pragma GCC unroll 3
    for (int k = 0; k < width; k++) {
        own[k] = x[node->first + k];
        x[node->first + k] = 0;
    }
    for (int i = from; i < stride; i += QUAD)
        QUAD_INTO(gathered + i) =
            (Quad){x[work_rows[i]], x[work_rows[i + 1]], x[work_rows[i + 2]], x[work_rows[i + 3]]};
#pragma GCC unroll 3
    for (int k = width - 1; k >= 0; k--) {
        const double *column = panel + k * stride;
        Quad sums = {0};
        for (int i = from; i < stride; i += QUAD)
            sums += QUAD_AT(column + i) * QUAD_AT(gathered + i);
        double sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
#pragma GCC unroll 3
        for (int i = width - 1; i > k; i--)
            sum += column[i] * own[i];
        x[node->first + k] = own[k] -= sum * inverses[k];
    }
}

WIDE static void forward(const SupernodalLu *lu, const Supernode *first, const Supernode *end) {
    for (const Supernode *node = first; node < end; node++)
        if (node->width == 1)
            forward_substitute(lu, node, 1);
        else if (node->width == 2)
            forward_substitute(lu, node, 2);
        else if (node->width == 3)
            forward_substitute(lu, node, 3);
        else
            forward_substitute(lu, node, node->width);
}

WIDE static void backward(const SupernodalLu *lu, const Supernode *first, const Supernode *end,
                          double *gathered) {
    for (const Supernode *node = end; node-- > first;)
        if (node->width == 1)
            back_substitute(lu, node, 1, gathered);
        else if (node->width == 2)
            back_substitute(lu, node, 2, gathered);
        else if (node->width == 3)
            back_substitute(lu, node, 3, gathered);
        else
            back_substitute(lu, node, node->width, gathered);
}

typedef struct Sweep {
    Task task;
    const SupernodalLu *lu;
    const Supernodes *plan;
} Sweep;

static double forward_subdomains(const Task *task, Slice slice) {
    const SupernodalLu *lu = ((const Sweep *)task)->lu;
    const Supernodes *plan = ((const Sweep *)task)->plan;
    for (int subdomain = slice.first; subdomain < slice.end; subdomain++) {
        clear_reals(lu->solution + plan->copies[subdomain], plan->separator.count);
        forward(lu, plan->all.items + plan->subdomain_starts[subdomain],
                plan->all.items + plan->subdomain_starts[subdomain + 1]);
    }
    return 0;
}

static double backward_subdomains(const Task *task, Slice slice) {
    const SupernodalLu *lu = ((const Sweep *)task)->lu;
    const Supernodes *plan = ((const Sweep *)task)->plan;
    for (int subdomain = slice.first; subdomain < slice.end; subdomain++) {
        for (int k = 0; k < plan->separator.count; k++)
            lu->solution[plan->copies[subdomain] + k] = lu->solution[plan->separator.items[k]];
        backward(lu, plan->all.items + plan->subdomain_starts[subdomain],
                 plan->all.items + plan->subdomain_starts[subdomain + 1],
                 lu->gathered + (ptrdiff_t)subdomain * plan->max_stride);
    }
    return 0;
}

static void solve_block(const SupernodalLu *lu, const Supernodes *plan, ThreadPool *pool, int block) {
    const int subdomains = block == plan->partitioned_block ? plan->subdomains : 0;
    const Supernode *first = plan->all.items +
                             (subdomains ? plan->subdomain_starts[subdomains] : plan->block_starts[block]),
                    *end = plan->all.items + plan->block_starts[block + 1];
    double *x = lu->solution;
    parallel_for(pool, &(Sweep){{forward_subdomains}, lu, plan}.task, subdomains, 1);
    for (int subdomain = 0; subdomain < subdomains; subdomain++)
        for (int k = 0; k < plan->separator.count; k++)
            x[plan->separator.items[k]] += x[plan->copies[subdomain] + k];
    forward(lu, first, end);
    backward(lu, first, end, lu->gathered);
    parallel_for(pool, &(Sweep){{backward_subdomains}, lu, plan}.task, subdomains, 1);
}

void supernodal_solve(const SupernodalLu *lu, const Supernodes *plan, ThreadPool *pool, int size,
                      double *vector) {
    const Pivoting *pivoting = &plan->pivoting;
    double *x = lu->solution;
    for (int k = 0; k < size; k++)
        x[k] = lu->signs[k] * vector[pivoting->rows[k]];
    int off_block = plan->off_block.count;
    for (int block = pivoting->blocks - 1; block >= 0; block--) {
        solve_block(lu, plan, pool, block);
        while (off_block && plan->off_block.items[off_block - 1].column >= pivoting->block_starts[block]) {
            const PermutedEntry *at = &plan->off_block.items[--off_block];
            x[at->row] -= lu->signs[at->row] * lu->off_block[off_block] * x[at->column];
        }
    }
    for (int k = 0; k < size; k++)
        vector[pivoting->columns[k]] = x[k];
}
