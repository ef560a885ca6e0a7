#include "numeric/chebyshev_proxy.h"

#include "base/real.h"

/* (1 - cos a) / 2, for a = (j + 1/2) pi / 8 */
const double proxy_nodes[PROXY_NODES] = {0.0096073597983847847, 0.084265193848727382, 0.22221488349019886,
                                         0.40245483899193585,   0.5975451610080641,   0.77778511650980098,
                                         0.91573480615127267,   0.99039264020161522};

/* cos 6a and cos 7a */
static const double LAST_TERMS[2][PROXY_NODES] = {
    {0.38268343236508984, -0.92387953251128685, 0.92387953251128652, -0.38268343236508989,
     -0.38268343236509056, 0.9238795325112874, -0.92387953251128707, 0.38268343236508628},
    {0.19509032201612833, -0.55557023301960218, 0.83146961230254546, -0.98078528040323065,
     0.98078528040323043, -0.83146961230254401, 0.5555702330196044, -0.19509032201612508}};

/* The interpolant is at most so many times its largest value at the nodes. */
static const double LEBESGUE_CONSTANT = 2.29;

Polynomial proxy_polynomial(const Proxy *proxy) {
    Polynomial polynomial = {PROXY_NODES};
    for (int j = 0; j < PROXY_NODES; j++) {
        polynomial.times[j] = proxy_nodes[j];
        polynomial.values[j] = &proxy->values[j];
    }
    return polynomial;
}

double proxy_error(const Proxy *proxy) {
    double terms[2] = {0};
    for (int j = 0; j < PROXY_NODES; j++)
        for (int k = 0; k < 2; k++)
            terms[k] += LAST_TERMS[k][j] * proxy->values[j];
    return 2 * (fabs(terms[0]) + fabs(terms[1])) / PROXY_NODES;
}

Band proxy_bounds(const Proxy *proxy) {
    Band range = {proxy->values[0], proxy->values[0]};
    for (int j = 1; j < PROXY_NODES; j++)
        range = (Band){smaller(range.low, proxy->values[j]), larger(range.high, proxy->values[j])};
    const double overshoot = (LEBESGUE_CONSTANT - 1) * (range.high - range.low) / 2;
    return (Band){range.low - overshoot, range.high + overshoot};
}
