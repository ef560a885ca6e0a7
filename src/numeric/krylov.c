#include "numeric/krylov.h"

#include "base/real.h"
#include "base/vec.h"
#include "numeric/dense.h"
#include "numeric/simd.h"
#include "numeric/vector_ops.h"

/* A new direction this much shorter than the product that it came from is rounding. */
static const double BREAKDOWN = 1e-13;

/* Arnoldi's estimate is looked at every few products, and has settled when it moves by this part of its
   distance from 1. */
static const double SETTLED = 1e-3;
enum { PRODUCTS_BETWEEN_LOOKS = 8 };

/* An orthonormal basis V of the Krylov space, and the Hessenberg matrix H with A V = V H. */
typedef struct Arnoldi {
    LinearOperator *matrix;
    RealVec basis;
    Dense hessenberg;
    int steps;
    bool is_invariant;
} Arnoldi;

static double *basis_vector(const Arnoldi *arnoldi, int k) {
    return arnoldi->basis.items + (ptrdiff_t)k * arnoldi->matrix->size;
}

static Arnoldi arnoldi_begin(LinearOperator *matrix, const double *start, double length, int most) {
    Arnoldi arnoldi = {matrix, .hessenberg = dense_create(most + 1, most)};
    VEC_RESERVE(arnoldi.basis, matrix->size);
    copy_scaled(arnoldi.basis.items, start, 1 / length, matrix->size);
    return arnoldi;
}

static void arnoldi_free(Arnoldi *arnoldi) {
    VEC_FREE(arnoldi->basis);
    free(arnoldi->hessenberg.values);
}

/* Gram-Schmidt, and again if that has cancelled much, keeps the basis orthogonal to rounding. */
static void arnoldi_step(Arnoldi *arnoldi) {
    const int size = arnoldi->matrix->size, k = arnoldi->steps++;
    VEC_RESERVE(arnoldi->basis, (k + 2) * size);
    double *next = basis_vector(arnoldi, k + 1), *column = dense_at(arnoldi->hessenberg, 0, k);
    arnoldi->matrix->apply(arnoldi->matrix, basis_vector(arnoldi, k), next);
    const double before = sqrt(dot_product(next, next, size));
    for (int pass = 0; pass < 2 && (!pass || dot_product(next, next, size) < before * before / 2); pass++)
        for (int j = 0; j <= k; j++) {
            const double along = dot_product(next, basis_vector(arnoldi, j), size);
            add_scaled(next, next, -along, basis_vector(arnoldi, j), size);
            column[j] += along;
        }
    column[k + 1] = sqrt(dot_product(next, next, size));
    arnoldi->is_invariant = !(column[k + 1] > BREAKDOWN * before) || arnoldi->steps == size;
    const double scale = arnoldi->is_invariant ? 1 : 1 / column[k + 1];
#pragma omp simd
    for (int i = 0; i < size; i++)
        next[i] *= scale;
}

typedef struct Rotation {
    double cosine, sine;
} Rotation;

static void rotate(Rotation by, double pair[2]) {
    const double first = by.cosine * pair[0] + by.sine * pair[1];
    pair[1] = by.cosine * pair[1] - by.sine * pair[0];
    pair[0] = first;
}

double gmres(LinearOperator *matrix, const double *right_side, double tolerance, int most, double *solution) {
    const double length = sqrt(dot_product(right_side, right_side, matrix->size));
    clear_reals(solution, matrix->size);
    if (!(length > 0))
        return length;
    Arnoldi arnoldi = arnoldi_begin(matrix, right_side, length, most);
    Rotation *rotations = NEW(Rotation, most);
    double *y = NEW(double, most + 1);
    y[0] = length;
    int k = 0;
    for (; k < most && !arnoldi.is_invariant && fabs(y[k]) > tolerance * length; k++) {
        arnoldi_step(&arnoldi);
        double *column = dense_at(arnoldi.hessenberg, 0, k);
        for (int j = 0; j < k; j++)
            rotate(rotations[j], column + j);
        const double radius = hypot(column[k], column[k + 1]);
        if (!(radius > 0))
            break;
        rotations[k] = (Rotation){column[k] / radius, column[k + 1] / radius};
        rotate(rotations[k], column + k);
        rotate(rotations[k], y + k);
    }
    const double left = fabs(y[k]) / length;
    while (k--) {
        const double *column = dense_at(arnoldi.hessenberg, 0, k);
        y[k] /= column[k];
        add_scaled(y, y, -y[k], column, k);
        add_scaled(solution, solution, y[k], basis_vector(&arnoldi, k), matrix->size);
    }
    free(rotations);
    free(y);
    arnoldi_free(&arnoldi);
    return left;
}

static double largest_ritz_value(const Arnoldi *arnoldi) {
    const int count = arnoldi->steps;
    const Dense square = dense_create(count, count);
    double complex *values = NEW(double complex, count);
    for (int k = 0; k < count; k++)
        copy_reals(dense_at(square, 0, k), dense_at(arnoldi->hessenberg, 0, k), count);
    double largest =
        all_finite(square.values, count * count) && dense_eigenvalues(square, values) ? 0 : (double)NAN;
    for (int k = 0; k < count; k++)
        largest = larger(cabs(values[k]), largest);
    free(square.values);
    free(values);
    return largest;
}

double arnoldi_spectral_radius(LinearOperator *matrix, int most) {
    if (!matrix->size)
        return 0;
    double *start = NEW(double, matrix->size);
    for (int i = 0; i < matrix->size; i++)
        start[i] = hash_uniform((uint64_t)i) - 0.25;
    Arnoldi arnoldi = arnoldi_begin(matrix, start, sqrt(dot_product(start, start, matrix->size)), most);
    double radius = INFINITY;
    for (bool is_done = false; !is_done;) {
        arnoldi_step(&arnoldi);
        is_done = arnoldi.is_invariant || arnoldi.steps == most;
        if (!is_done && arnoldi.steps % PRODUCTS_BETWEEN_LOOKS)
            continue;
        const double before = radius;
        radius = largest_ritz_value(&arnoldi);
        is_done |= !(fabs(radius - before) > SETTLED * fabs(1 - radius));
    }
    arnoldi_free(&arnoldi);
    free(start);
    return radius;
}
