/* Lagrange interpolation: weights w such that sum w[j] y[j] is the value, slope, integral or leading
   coefficient of the polynomial through (nodes[j], y[j]). */
#ifndef WRSIM_NUMERIC_LAGRANGE_H
#define WRSIM_NUMERIC_LAGRANGE_H

enum { MAX_NODES = 8 };

/* The coefficient of the highest power: the divided difference over all the nodes. */
void lagrange_leading(const double *nodes, int count, double *weights);
/* Of 1, x, x^2 and so on, in the polynomial that is 1 at one node and 0 at the others. */
void lagrange_coefficients(const double *nodes, int count, int node, double *coefficients);
void lagrange_value(const double *nodes, int count, double at, double *weights);
void lagrange_slope(const double *nodes, int count, double at, double *weights);
void lagrange_integral(const double *nodes, int count, double from, double to, double *weights);

/* Four-point Gauss quadrature on [0, 1], exact to degree 7. */
enum { GAUSS_POINTS = 4 };
extern const double gauss_nodes[GAUSS_POINTS];
extern const double gauss_weights[GAUSS_POINTS];

/* The same on any interval. */
typedef struct GaussRule {
    double nodes[GAUSS_POINTS], weights[GAUSS_POINTS];
} GaussRule;

static inline GaussRule gauss_rule(double from, double to) {
    GaussRule rule;
    for (int g = 0; g < GAUSS_POINTS; g++) {
        rule.nodes[g] = from + gauss_nodes[g] * (to - from);
        rule.weights[g] = gauss_weights[g] * (to - from);
    }
    return rule;
}

#endif
