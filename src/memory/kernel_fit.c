/* The poles come from the matrix pencil method (Hua and Sarkar 1990) on uniform samples, which finds ringing,
   or are real and geometrically spaced, which follows a singularity or a slow tail. The residues come from
   least squares. */
#include "memory/kernel_fit.h"

#include "numeric/lagrange.h"

enum {
    PER_DECADE = 20,
    UNIFORM_POINTS = 1500,
    UNIFORM_FIT_INTERVAL = 6,
    PENCIL = 64,
    MAX_PENCIL_POLES = 28,
    MAX_BISECTIONS = 24,
    MAX_CUTS = 20000,
    WINDOWS = 5
};
static const double SHORTEST_LAG = 1e-12, MAX_EVALUATIONS = 2e7, MAX_CANCELLATION = 1e7;

/* The area is followed for so many runs. A lasting fit spans so many times the lag at which that has
   converged, which outlasts its slowest pole. */
static const double HORIZON = 1e30, LASTING = 1e3;

/* The integrals of k and of |k| up to a lag. */
typedef struct GridPoint {
    double lag, response, area;
    bool fitted; /* the others only check the fit */
} GridPoint;

typedef struct Fitter {
    Subdivision subdivision;
    const Kernel *kernel;
    double *registers, *feature_registers;
    GridPoint total; /* as far as it has been tabulated */
    double span, tolerance, evaluations;
    double run;        /* the span that the signals vary over */
    double settled;    /* the lag by which the area has converged, if the fit must hold for ever; else 0 */
    double early_area; /* within the run */
    VEC(GridPoint) grid;
    double undefined_at;
    bool singular;
} Fitter;

static double kernel_at(Fitter *fitter, double lag) {
    fitter->registers[0] = lag;
    fitter->evaluations++;
    const double value = *tape_run(&fitter->kernel->value, fitter->registers);
    if (!isfinite(value) && lag > 0 && fitter->undefined_at == 0)
        fitter->undefined_at = lag;
    return value;
}

static GridPoint gauss(Fitter *fitter, double from, double to) {
    const GaussRule rule = gauss_rule(from, to);
    GridPoint sum = {0};
    for (int g = 0; g < GAUSS_POINTS; g++) {
        const double part = rule.weights[g] * kernel_at(fitter, rule.nodes[g]);
        sum.response += part;
        sum.area += fabs(part);
    }
    return sum;
}

static void integrate(Fitter *fitter, double from, double to, double estimate, int depth, GridPoint *total) {
    const double middle = (from + to) / 2;
    const GridPoint early = gauss(fitter, from, middle), late = gauss(fitter, middle, to);
    const double change = fabs(early.response + late.response - estimate);
    if (change > 1e-4 * fitter->tolerance * (total->area + early.area + late.area) &&
        depth < MAX_BISECTIONS && fitter->evaluations < MAX_EVALUATIONS) {
        integrate(fitter, from, middle, early.response, depth + 1, total);
        integrate(fitter, middle, to, late.response, depth + 1, total);
        return;
    }
    total->response += early.response + late.response;
    total->area += early.area + late.area;
}

static const double *read_features(Subdivision *self, double lag) {
    const Fitter *fitter = (Fitter *)self;
    fitter->feature_registers[0] = lag;
    return tape_run(&fitter->kernel->features, fitter->feature_registers);
}

static void add_piece(Subdivision *self, double from, double to) {
    Fitter *fitter = (Fitter *)self;
    integrate(fitter, from, to, gauss(fitter, from, to).response, 0, &fitter->total);
}

static Fitter fitter_create(Arena *arena, const Kernel *kernel, double span, double tolerance) {
    const int features = kernel->features.outputs;
    return (Fitter){{read_features, add_piece, features, kernel->levels, ARENA_NEW(arena, Proxy, features)},
                    kernel,
                    tape_registers(arena, &kernel->value),
                    features ? tape_registers(arena, &kernel->features) : NULL,
                    .span = span,
                    .run = span,
                    .tolerance = tolerance};
}

/* Tabulates the integrals. Up to the first lag, k is taken as a power law. The grid is then geometric, and
   uniform with jitter up to `extent`. False if k is not integrable. */
static bool tabulate(Fitter *fitter, double extent) {
    const double first = SHORTEST_LAG * fitter->run, value = kernel_at(fitter, first),
                 ratio = kernel_at(fitter, first / 2) / value;
    const double power = ratio > 0 && isfinite(ratio) ? log2(ratio) : 0;
    if (power > 0.99)
        return false;
    fitter->singular = power > 1e-3;
    GridPoint point = {first, value * first / (1 - power), fabs(value) * first / (1 - power), true};
    fitter->grid.count = 0;
    fitter->subdivision.cuts_left = MAX_CUTS;
    VEC_PUSH(fitter->grid, point);
    for (int k = 0; point.lag < fitter->span; k++) {
        const double geometric = point.lag * (pow(10, 1.0 / PER_DECADE) - 1),
                     uniform = (point.lag < extent ? extent : 4 * fitter->span) / UNIFORM_POINTS;
        const double next = smaller(
            point.lag + smaller(geometric, uniform * (0.5 + hash_uniform((uint64_t)k))), fitter->span);
        fitter->total = point;
        subdivide(&fitter->subdivision, point.lag, next);
        point = fitter->total;
        point.lag = next;
        point.fitted = k % (geometric < uniform ? 2 : UNIFORM_FIT_INTERVAL) == 0 || next == fitter->span;
        fitter->early_area = next <= fitter->run ? point.area : fitter->early_area;
        VEC_PUSH(fitter->grid, point);
    }
    return true;
}

/* The lag beyond which the kernel is negligible. */
static double support(const Fitter *fitter) {
    const GridPoint *point = fitter->grid.items;
    while (point->area < VEC_LAST(fitter->grid).area * (1 - fitter->tolerance / 100))
        point++;
    return point->lag;
}

/* (exp(p lag) - 1) / p */
static double complex step_response(double complex p, double lag) {
    const double complex z = p * lag;
    return cabs(z) < 1e-3 ? lag * (1 + z / 2 * (1 + z / 3 * (1 + z / 4))) : (cexp(z) - 1) / p;
}

/* A kernel that starts slowly, or late, need not be followed while it is still negligible. */
static double weight_at(const Fitter *fitter, const GridPoint *point) {
    const double whole = larger(fitter->early_area, VEC_LAST(fitter->grid).area / 100);
    return 1 / larger(point->area, whole * (fitter->singular ? 1e-4 : 0.1));
}

static void measure_error(const Fitter *fitter, Rational *fit) {
    fit->error = 0;
    EACH (point, fitter->grid) {
        double deviation = -point->response, size = 0;
        for (const Pole *pole = fit->poles; pole < fit->poles + fit->count; pole++) {
            const double part =
                (1 + pole_is_pair(pole)) * creal(pole->residue * step_response(pole->position, point->lag));
            deviation += part;
            size += fabs(part);
        }
        const double error =
            larger(fabs(deviation), size * fitter->tolerance / MAX_CANCELLATION) * weight_at(fitter, point);
        fit->error = isfinite(deviation) ? larger(fit->error, error) : (double)INFINITY;
    }
}

/* A fit that must hold for ever needs the kernel's gain at DC too. */
static void check_gain(const Fitter *fitter, Rational *fit) {
    const GridPoint *last = &VEC_LAST(fitter->grid);
    if (fitter->settled > 0)
        fit->error = larger(fit->error, fabs(creal(rational_value(fit, 0)) - last->response) / last->area);
}

static void try_poles(const Fitter *fitter, Rational fit, Rational *best) {
    int rows = 0;
    EACH (point, fitter->grid)
        rows += point->fitted;
    const Dense matrix = dense_create(rows, rational_width(&fit)), rhs = dense_create(rows, 1);
    int row = 0;
    EACH (point, fitter->grid) {
        for (int k = 0, column = 0; k < fit.count && point->fitted; k++) {
            const bool pair = pole_is_pair(&fit.poles[k]);
            const double complex basis =
                (1 + pair) * weight_at(fitter, point) * step_response(fit.poles[k].position, point->lag);
            *dense_at(matrix, row, column++) = creal(basis);
            if (pair)
                *dense_at(matrix, row, column++) = -cimag(basis);
        }
        if (point->fitted)
            rhs.values[row++] = weight_at(fitter, point) * point->response;
    }
    if (fit.count && dense_least_squares(matrix, rhs, 1e-13)) {
        rational_set_residues(&fit, rhs.values);
        measure_error(fitter, &fit);
        check_gain(fitter, &fit);
        *best = fit.error < best->error ? fit : *best;
    }
    free(matrix.values);
    free(rhs.values);
}

/* The leading left singular vectors of a Hankel matrix of samples span the exponentials, so shifting them by
   one row multiplies by a matrix whose eigenvalues are exp(p spacing). */
static Rational poles_of_shift(Dense vectors, int rank, double spacing, double fastest_growth) {
    const Dense early = dense_create(PENCIL - 1, rank), late = dense_create(PENCIL - 1, rank),
                shift = dense_create(rank, rank);
    for (int k = 0; k < rank; k++) {
        copy_reals(dense_at(early, 0, k), dense_at(vectors, 0, k), PENCIL - 1);
        copy_reals(dense_at(late, 0, k), dense_at(vectors, 1, k), PENCIL - 1);
    }
    bool found = dense_least_squares(early, late, 1e-14);
    for (int k = 0; k < rank; k++)
        copy_reals(dense_at(shift, 0, k), dense_at(late, 0, k), rank);
    double complex factors[MAX_PENCIL_POLES];
    found = found && dense_eigenvalues(shift, factors);
    Rational fit = {0};
    for (int k = 0; k < rank && found; k++)
        if (cimag(factors[k]) > 0 || (cimag(factors[k]) == 0 && creal(factors[k]) > 0)) {
            const double complex p = clog(factors[k]) / spacing;
            fit.poles[fit.count].position = p;
            fit.count += creal(p) < fastest_growth;
        }
    free(early.values);
    free(late.values);
    free(shift.values);
    return fit;
}

/* Tries the poles of samples on [from, from + length]; returns the largest set of them. */
static Rational try_pencil(Fitter *fitter, double from, double length, Rational *best) {
    const double spacing = length / (2 * PENCIL);
    double samples[2 * PENCIL], singular_values[PENCIL];
    for (int k = 0; k < 2 * PENCIL; k++)
        samples[k] = kernel_at(fitter, from + (k + 0.5) * spacing);
    const Dense hankel = dense_create(PENCIL, PENCIL);
    for (int column = 0; column < PENCIL; column++)
        copy_reals(dense_at(hankel, 0, column), samples + column, PENCIL);
    Rational poles = {0};
    const bool decomposed = dense_singular(hankel, singular_values);
    for (int rank = 1, tried = 0;
         decomposed && rank <= MAX_PENCIL_POLES && tried < 4 && best->error > fitter->tolerance; rank++) {
        if (singular_values[rank] > fitter->tolerance * singular_values[0] && rank < MAX_PENCIL_POLES)
            continue;
        poles = poles_of_shift(hankel, rank, spacing, (fitter->settled > 0 ? -20 : 200) / fitter->span);
        if (!fitter->singular)
            try_poles(fitter, poles, best);
        tried += singular_values[rank] < 1e-13 * singular_values[0] ? 4 : 1;
    }
    free(hankel.values);
    return poles;
}

/* Where the kernel begins to differ from its value at 0; for a singular one, at once. */
static double first_feature(const Fitter *fitter) {
    const GridPoint *first = fitter->grid.items, *point = first;
    while (!fitter->singular && point < &VEC_LAST(fitter->grid) &&
           fabs(point->response - first->response / first->lag * point->lag) * weight_at(fitter, point) <
               fitter->tolerance)
        point++;
    return point->lag;
}

static void try_geometric_poles(const Fitter *fitter, const Rational *ringing, double extent,
                                Rational *best) {
    const double slowest = 0.03 / extent, fastest = (fitter->singular ? 20 : 3) / first_feature(fitter),
                 decades = log10(fastest / slowest);
    for (int density = 3; density <= 14 && best->error > fitter->tolerance; density++) {
        Rational fit = {0};
        for (int k = 0; ringing && k < ringing->count; k++)
            if (pole_is_pair(&ringing->poles[k]))
                fit.poles[fit.count++] = ringing->poles[k];
        const int real_poles = (int)clamp(decades * density / 2, 2, MAX_POLES - fit.count);
        for (int k = 0; k < real_poles; k++)
            fit.poles[fit.count++].position = -slowest * pow(fastest / slowest, (double)k / (real_poles - 1));
        try_poles(fitter, fit, best);
    }
}

static Rational search(Fitter *fitter) {
    const double extent = fitter->settled > 0 ? smaller(support(fitter), fitter->settled) : support(fitter);
    Rational best = {.error = INFINITY}, ringing[WINDOWS] = {0};
    if (extent < fitter->span / 2)
        tabulate(fitter, extent);
    if (fitter->singular)
        try_geometric_poles(fitter, NULL, extent, &best);
    for (int w = 0; w < WINDOWS && best.error > fitter->tolerance; w++)
        ringing[w] =
            try_pencil(fitter, fitter->singular ? extent / pow(8, w) / 200 : 0, extent / pow(8, w), &best);
    if (!fitter->singular)
        try_geometric_poles(fitter, NULL, extent, &best);
    for (int w = 0; w < WINDOWS && best.error > fitter->tolerance; w++)
        try_geometric_poles(fitter, &ringing[w], extent, &best);
    return best;
}

KernelTail kernel_tail(const Kernel *kernel, double span, double tolerance) {
    Arena arena = {0};
    Fitter fitter = fitter_create(&arena, kernel, span, tolerance);
    fitter.span *= HORIZON;
    KernelTail tail = {0};
    if (tabulate(&fitter, 4 * fitter.span)) {
        /* A formula may overflow long after it has become negligible. */
        while (fitter.grid.count > 1 && !isfinite(VEC_LAST(fitter.grid).area))
            fitter.grid.count--;
        const GridPoint *last = &VEC_LAST(fitter.grid), *point = fitter.grid.items;
        while (point->area < last->area * (1 - tolerance / 10))
            point++;
        tail = (KernelTail){10 * point->lag < last->lag && isfinite(last->area) ? point->lag : 0,
                            last->response, last->lag};
    }
    VEC_FREE(fitter.grid);
    arena_free(&arena);
    return tail;
}

KernelFit kernel_fit(const Kernel *kernel, double span, KernelTail tail, double tolerance) {
    Arena arena = {0};
    Fitter fitter = fitter_create(&arena, kernel, span, tolerance);
    fitter.settled = tail.settled;
    if (tail.settled > 0)
        fitter.span = smaller(larger(span, LASTING * tail.settled), tail.reach);
    KernelFit fit = {.status = KERNEL_NOT_INTEGRABLE, .at_zero = kernel_at(&fitter, 0)};
    const bool integrable = tabulate(&fitter, fitter.span);
    if (fitter.undefined_at > 0) {
        fit.status = KERNEL_UNDEFINED;
        fit.lag = fitter.undefined_at;
    } else if (integrable) {
        fit.area = VEC_LAST(fitter.grid).area;
        fit.rational = fit.area > 0 ? search(&fitter) : (Rational){0};
        fit.status = fit.rational.error <= tolerance ? KERNEL_FITTED : KERNEL_UNFITTED;
    }
    VEC_FREE(fitter.grid);
    arena_free(&arena);
    return fit;
}
