/* Windings store no negative energy, so the matrix of their coupling coefficients is positive semidefinite.
   Cholesky's method finds the first winding that spoils that. */
#include "devices/devices.h"

/* Added to the diagonal, so that perfect couplings and rounded coefficients pass. */
static const double SLACK = 1e-6;
/* The sum of the rows' squared lengths, past which the check would hold up the run. */
static const double MOST_WORK = 1e9;

/* A row of the lower triangle, from its first coupling to the diagonal. */
typedef struct Winding {
    int variable, first;
    double *entries;
    Place place; /* of its last coupling to an earlier winding */
} Winding;

typedef struct Windings {
    VEC(Winding) rows; /* in the order of the K cards, which keeps each transformer together */
    int *row_of;       /* for each variable */
    Arena arena;
} Windings;

static const char *name_of(const Model *model, int variable) {
    return model->elements.items[model->variables.items[variable].element].name;
}

static int find_or_add(Windings *windings, int variable) {
    if (windings->row_of[variable] == ABSENT) {
        const Winding row = {variable, windings->rows.count};
        windings->row_of[variable] = VEC_PUSH(windings->rows, row);
    }
    return windings->row_of[variable];
}

static Winding *locate(Windings *windings, const CoupledPair *coupling, int *column) {
    const int a = find_or_add(windings, coupling->windings[0]),
              b = find_or_add(windings, coupling->windings[1]);
    *column = smaller_int(a, b);
    return &windings->rows.items[larger_int(a, b)];
}

/* Returns the work of factoring. */
static double lay_out(Windings *windings, const Builder *builder) {
    EACH (coupling, builder->couplings) {
        int column = 0;
        Winding *row = locate(windings, coupling, &column);
        row->first = smaller_int(row->first, column);
        row->place = coupling->place;
    }
    double work = 0;
    for (int r = 0; r < windings->rows.count; r++)
        work += pow(r - windings->rows.items[r].first, 2);
    return work;
}

static void fill(Windings *windings, const Builder *builder) {
    for (int r = 0; r < windings->rows.count; r++)
        windings->rows.items[r].entries =
            ARENA_NEW(&windings->arena, double, r - windings->rows.items[r].first + 1);
    EACH (coupling, builder->couplings) {
        int column = 0;
        const Winding *row = locate(windings, coupling, &column);
        double *entry = &row->entries[column - row->first];
        if (*entry != 0)
            WARN_AT(builder->diagnostics, coupling->place,
                    "%s and %s are already coupled; the coefficients add up to %g",
                    name_of(builder->model, coupling->windings[0]),
                    name_of(builder->model, coupling->windings[1]), *entry + coupling->coefficient);
        *entry += coupling->coefficient;
    }
}

/* A row that fails is left uncoupled, so that the later ones are judged without it. */
static bool factor_row(const Winding *rows, int r) {
    const Winding *row = &rows[r];
    double pivot = 1 + SLACK;
    for (int c = row->first; c < r; c++) {
        const Winding *above = &rows[c];
        double *entry = &row->entries[c - row->first];
        for (int k = larger_int(row->first, above->first); k < c; k++)
            *entry -= row->entries[k - row->first] * above->entries[k - above->first];
        *entry /= above->entries[c - above->first];
        pivot -= *entry * *entry;
    }
    if (pivot <= 0)
        clear_reals(row->entries, r - row->first);
    row->entries[r - row->first] = pivot > 0 ? sqrt(pivot) : (double)INFINITY;
    return pivot > 0;
}

void check_couplings(Builder *builder) {
    if (!builder->couplings.count || builder->diagnostics->errors)
        return;
    Windings windings = {0};
    windings.row_of = ARENA_NEW(&windings.arena, int, builder->model->variables.count);
    fill_ints(windings.row_of, builder->model->variables.count, ABSENT);
    if (lay_out(&windings, builder) <= MOST_WORK) {
        fill(&windings, builder);
        for (int r = 0; r < windings.rows.count; r++)
            if (!factor_row(windings.rows.items, r))
                WARN_AT(builder->diagnostics, windings.rows.items[r].place,
                        "no real windings have the couplings of %s: their matrix is not positive "
                        "semidefinite, so "
                        "they can give out energy; is a pair left uncoupled?",
                        name_of(builder->model, windings.rows.items[r].variable));
    }
    VEC_FREE(windings.rows);
    arena_free(&windings.arena);
}
