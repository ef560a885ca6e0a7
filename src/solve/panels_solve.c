/* Forward and back through the panels, block by block from the last. */
#include "solve/panels.h"

#include "base/quad.h"

/* Leaves D^-1 times the forward solution in the supernode's own places. */
WIDE static void forward(const Panels *panels, const Supernode *first, const Supernode *end) {
    double *x = panels->solution;
    for (const Supernode *node = first; node < end; node++) {
        const double *panel = panels->lower + node->offset, *inverses = panels->inverses + node->first;
        const size_t stride = (size_t)node->stride;
        double *own = x + node->first;
        for (int k = 0; k < node->width; k++) {
            const double value = own[k] *= inverses[k], *column = panel + (size_t)k * stride;
            for (int i = k + 1; i < node->width; i++)
                own[i] -= column[i] * value;
        }
        for (int i = node->width - node->width % QUAD; i < node->height; i += QUAD) {
            Quad sum = {0};
            for (int k = 0; k < node->width; k++)
                sum += QUAD_AT(panel + (size_t)k * stride + i) * own[k];
#pragma GCC unroll 4
            for (int r = 0; r < QUAD; r++)
                x[node->rows[i + r]] -= i + r < node->width ? 0 : sum[r];
        }
    }
}

WIDE static void backward(const Panels *panels, const Supernode *first, const Supernode *end) {
    double *x = panels->solution, *gathered = panels->gathered;
    for (const Supernode *node = end; node-- > first;) {
        const double *panel = panels->upper + node->offset, *inverses = panels->inverses + node->first;
        const int *rows = node->rows, from = node->width - node->width % QUAD;
        double *own = x + node->first, unscaled[WIDEST_SUPERNODE];
        const int width = node->width;
        for (int k = 0; k < width; k++) {
            unscaled[k] = own[k];
            own[k] = 0;
        }
        for (int i = from; i < node->height; i += QUAD)
            QUAD_INTO(gathered + i) = (Quad){x[rows[i]], x[rows[i + 1]], x[rows[i + 2]], x[rows[i + 3]]};
        for (int k = width; k-- > 0;) {
            const double *column = panel + (size_t)k * (size_t)node->stride;
            Quad sums = {0};
            for (int i = from; i < node->height; i += QUAD)
                sums += QUAD_AT(column + i) * QUAD_AT(gathered + i);
            double sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
            for (int i = node->width - 1; i > k; i--)
                sum += column[i] * own[i];
            own[k] = unscaled[k] - sum * inverses[k];
        }
    }
}

void panels_solve(const Panels *panels, const Supernodes *plan, int size, double *vector) {
    const Pivoting *pivoting = &plan->pivoting;
    double *x = panels->solution;
    for (int k = 0; k < size; k++)
        x[k] = panels->signs[k] * vector[pivoting->rows[k]];
    int outside = plan->outside.count;
    for (int block = pivoting->blocks - 1; block >= 0; block--) {
        const int from = pivoting->block_starts[block], to = pivoting->block_starts[block + 1];
        const Supernode *first = &plan->all.items[plan->of_pivot[from]],
                        *end = &plan->all.items[plan->of_pivot[to - 1]] + 1;
        forward(panels, first, end);
        x[size] = 0;
        backward(panels, first, end);
        while (outside && plan->outside.items[outside - 1].column >= from) {
            const Placed *at = &plan->outside.items[--outside];
            x[at->row] -= panels->signs[at->row] * panels->outside[outside] * x[at->column];
        }
    }
    for (int k = 0; k < size; k++)
        vector[pivoting->columns[k]] = x[k];
}
