/* Puts a matrix into the panels, once if some signs of its rows make it symmetric. */
#include "solve/panels.h"

#include "base/real.h"

/* Mirrored entries are sums of the same terms, though not always in the same order. */
static const double ROUNDING = 4 * DBL_EPSILON;

/* Spreads signs through each block from its first pivot. False if none make the matrix symmetric. */
static bool find_signs(double *signs, const Supernodes *plan, int size, const double *matrix) {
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
            const double own = matrix[at->entry], other = at->mirror < 0 ? 0 : signs[k] * matrix[at->mirror];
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

void panels_load(Panels *panels, const Supernodes *plan, int size, const double *matrix) {
    const bool symmetric = find_signs(panels->signs, plan, size, matrix);
    const size_t cells = plan->cells + PANEL_STRIP;
    double *spare = panels->upper != panels->lower ? panels->upper : NULL;
    panels->lower = memset(reallocate(panels->lower, cells, sizeof(double)), 0, cells * sizeof(double));
    panels->upper = symmetric ? panels->lower
                              : memset(reallocate(spare, cells, sizeof(double)), 0, cells * sizeof(double));
    if (symmetric)
        free(spare);
    EACH (at, plan->inside)
        if (at->row >= at->column)
            panels->lower[plan->all.items[plan->of_pivot[at->column]].offset + (size_t)at->cell] =
                panels->signs[at->row] * matrix[at->entry];
        else if (!symmetric)
            panels->upper[plan->all.items[plan->of_pivot[at->row]].offset + (size_t)at->cell] =
                matrix[at->entry];
    EACH (at, plan->outside)
        panels->outside[at - plan->outside.items] = matrix[at->entry];
}
