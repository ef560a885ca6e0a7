#include "numeric/lagrange.h"

const double gauss_nodes[GAUSS_POINTS] = {0.0694318442029737124, 0.3300094782075718676, 0.6699905217924281324,
                                          0.9305681557970262876};
const double gauss_weights[GAUSS_POINTS] = {0.1739274225687269287, 0.3260725774312730713,
                                            0.3260725774312730713, 0.1739274225687269287};

/* The product of (at - nodes[k]) over all k but one. */
static inline double product_without(const double *nodes, int count, int without, double at) {
    double product = 1;
#pragma GCC unroll 4
    for (int k = 0; k < count; k++)
        product = k == without ? product : product * (at - nodes[k]);
    return product;
}

void lagrange_leading(const double *nodes, int count, double *weights) {
    for (int j = 0; j < count; j++)
        weights[j] = 1 / product_without(nodes, count, j, nodes[j]);
}

void lagrange_coefficients(const double *nodes, int count, int node, double *coefficients) {
    coefficients[0] = 1 / product_without(nodes, count, node, nodes[node]);
    for (int k = 0, degree = 0; k < count; k++) {
        if (k == node)
            continue;
        coefficients[++degree] = 0;
        for (int power = degree; power >= 0; power--)
            coefficients[power] = (power ? coefficients[power - 1] : 0) - nodes[k] * coefficients[power];
    }
}

static inline void value_weights(const double *nodes, int count, double at, double *weights) {
#pragma GCC unroll 4
    for (int j = 0; j < count; j++)
        weights[j] = product_without(nodes, count, j, at) / product_without(nodes, count, j, nodes[j]);
}

static inline void slope_weights(const double *nodes, int count, double at, double *weights) {
#pragma GCC unroll 4
    for (int j = 0; j < count; j++) {
        double product = 1, slope = 0;
#pragma GCC unroll 4
        for (int k = 0; k < count; k++)
            if (k != j) {
                slope = slope * (at - nodes[k]) + product;
                product *= at - nodes[k];
            }
        weights[j] = slope / product_without(nodes, count, j, nodes[j]);
    }
}

/* The usual counts get code without loops. */
void lagrange_value(const double *nodes, int count, double at, double *weights) {
    if (count == 3)
        value_weights(nodes, 3, at, weights);
    else if (count == 4)
        value_weights(nodes, 4, at, weights);
    else
        value_weights(nodes, count, at, weights);
}

void lagrange_slope(const double *nodes, int count, double at, double *weights) {
    if (count == 3)
        slope_weights(nodes, 3, at, weights);
    else if (count == 4)
        slope_weights(nodes, 4, at, weights);
    else
        slope_weights(nodes, count, at, weights);
}

void lagrange_integral(const double *nodes, int count, double from, double to, double *weights) {
    double shifted[MAX_NODES];
    for (int j = 0; j < count; j++)
        shifted[j] = nodes[j] - from;
    for (int j = 0; j < count; j++) {
        double sum = 0;
        for (int g = 0; g < GAUSS_POINTS; g++)
            sum += gauss_weights[g] * product_without(shifted, count, j, gauss_nodes[g] * (to - from));
        weights[j] = sum * (to - from) / product_without(shifted, count, j, shifted[j]);
    }
}
