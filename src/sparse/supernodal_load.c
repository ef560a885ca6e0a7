/* Scatters a matrix into the supernodal panels: one triangle only, if changing the signs of some rows makes
   it symmetric. */
#include "sparse/supernodal.h"

#include "base/real.h"

/* Mirrored entries are sums of the same terms, though not always in the same order. */
static const double ROUNDING = 4 * DBL_EPSILON;

static inline double mirror_of(const PermutedEntry *at, const double *signs, const double *matrix) {
    return at->mirror < 0 ? 0 : signs[at->column] * matrix[at->mirror];
}

static inline bool is_mirrored(const PermutedEntry *at, const double *signs, const double *matrix) {
    return fabs(signs[at->row] * matrix[at->entry] - mirror_of(at, signs, matrix)) <=
           ROUNDING * fabs(matrix[at->entry]);
}

static bool signs_hold(const double *signs, const Supernodes *plan, const double *matrix) {
    EACH (at, plan->in_block)
        if (!is_mirrored(at, signs, matrix))
            return false;
    return true;
}

/* No choice of signs can make entries of different magnitudes equal. */
static bool magnitudes_differ(const Supernodes *plan, const double *matrix) {
    EACH (at, plan->in_block)
        if (fabs(fabs(matrix[at->entry]) - (at->mirror < 0 ? 0 : fabs(matrix[at->mirror]))) >
            ROUNDING * fabs(matrix[at->entry]))
            return true;
    return false;
}

/* Propagates signs through each block, breadth first from its first pivot. */
static void propagate_signs(double *signs, const Supernodes *plan, int size, const double *matrix) {
    int *starts = NEW(int, size + 1), *queue = NEW(int, size), queued = 0;
    EACH (permuted, plan->in_block)
        starts[permuted->column + 1] = (int)(permuted - plan->in_block.items) + 1;
    clear_reals(signs, size);
    for (int taken = 0, seed = 0; taken < size; taken++) {
        for (; taken == queued; seed++)
            if (signs[seed] == 0)
                signs[queue[queued++] = seed] = 1;
        const int k = queue[taken];
        for (const PermutedEntry *at = plan->in_block.items + starts[k];
             at < plan->in_block.items + starts[k + 1]; at++)
            if (signs[at->row] == 0 && matrix[at->entry] != 0)
                signs[queue[queued++] = at->row] =
                    (matrix[at->entry] < 0) == (mirror_of(at, signs, matrix) < 0) ? 1 : -1;
    }
    free(starts);
    free(queue);
}

/* False, with all signs 1, if none make the matrix symmetric. Those of the last matrix are tried first. */
static bool find_signs(double *signs, const Supernodes *plan, int size, const double *matrix) {
    if (signs[0] != 0 && signs_hold(signs, plan, matrix))
        return true;
    if (!magnitudes_differ(plan, matrix)) {
        propagate_signs(signs, plan, size, matrix);
        if (signs_hold(signs, plan, matrix))
            return true;
    }
    for (int k = 0; k < size; k++)
        signs[k] = 1;
    return false;
}

static double *cleared(double *factor, size_t panel_entries) {
    return memset(factor ? factor : allocate_resident(panel_entries, sizeof(double)), 0,
                  panel_entries * sizeof(double));
}

void supernodal_load(SupernodalLu *lu, const Supernodes *plan, int size, const double *matrix) {
    const bool symmetric = find_signs(lu->signs, plan, size, matrix);
    const size_t panel_entries = plan->panel_entries;
    double *spare = lu->upper != lu->lower ? lu->upper : NULL;
    lu->lower = cleared(lu->lower, panel_entries);
    lu->upper = symmetric ? lu->lower : cleared(spare, panel_entries);
    if (symmetric)
        free(spare);
    /* Of two mirrored entries, only one may count. */
    double unused = 0;
    EACH (at, plan->in_block)
        *(at->row >= at->column ? &lu->lower[at->offset]
          : symmetric           ? &unused
                                : &lu->upper[at->offset]) = lu->signs[at->row] * matrix[at->entry];
    EACH (at, plan->off_block)
        lu->off_block[at - plan->off_block.items] = matrix[at->entry];
}
