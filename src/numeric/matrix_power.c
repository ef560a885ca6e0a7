#include "numeric/dense.h"

#include "base/vec.h"
#include "numeric/simd.h"

WIDE static void multiply(Dense matrix, const double *restrict vector, double *restrict product) {
    clear_reals(product, matrix.rows);
    for (int column = 0; column < matrix.columns; column++) {
        const double *entries = dense_at(matrix, 0, column);
#pragma omp simd
        for (int row = 0; row < matrix.rows; row++)
            product[row] += entries[row] * vector[column];
    }
}

/* A squaring costs as many products as there are columns, and saves half of those that are left. */
void dense_apply_power(Dense matrix, long power, double *vector) {
    const int size = matrix.rows;
    const Dense work = dense_create(size, size);
    while (power > 0)
        if (power % 2 || power <= 2L * size) {
            multiply(matrix, vector, work.values);
            copy_reals(vector, work.values, size);
            power--;
        } else {
            for (int column = 0; column < size; column++)
                multiply(matrix, dense_at(matrix, 0, column), dense_at(work, 0, column));
            copy_reals(matrix.values, work.values, size * size);
            power /= 2;
        }
    free(work.values);
}
