#include "memory/line_response.h"

/* With the chain matrix A = D = cosh x, B = Z sinh(x)/x and C = Y sinh(x)/x, all times exp(-x). */
static double complex scatter(const Response *self, double complex s) {
    const LineResponse *own = (const LineResponse *)self;
    const Line *line = &own->line;
    const double complex z = line_series_impedance(line, s) / line->reference,
                         y = line_shunt_admittance(line, s) * line->reference;
    const double complex x = csqrt(z) * csqrt(y), decay = cexp(-x);
    const double complex sinhc = x == 0         ? 1
                                 : creal(x) < 1 ? decay * csinh(x) / x
                                                : (1 - decay * decay) / (2 * x);
    return (own->is_through ? 2 * decay : (z - y) * sinhc) / (1 + decay * decay + (z + y) * sinhc);
}

LineResponse line_response(Line line, bool is_through) {
    line.reference = line.l > 0 && line.c > 0 ? sqrt(line.l / line.c) : line.r > 0 ? line.r : 1;
    return (LineResponse){{scatter}, line, is_through};
}

/* With w the admittance of the even mode or the impedance of the odd one, 1 - |S|^2 = 4 Re w / |1 + w|^2, in
   which nothing cancels. Each port has half of it. */
static double complex emit(const Response *self, double complex s) {
    const LineNoise *own = (const LineNoise *)self;
    const Line *line = &own->line;
    const double complex z = line_series_impedance(line, s) / line->reference,
                         y = line_shunt_admittance(line, s) * line->reference;
    const double complex half = csqrt(z) * csqrt(y) / 2,
                         w = (own->is_odd ? z : y) / 2 * (half == 0 ? 1 : ctanh(half) / half);
    return sqrt(2 * larger(creal(w), 0)) / cabs(1 + w);
}

LineNoise line_noise(Line line, bool is_odd) {
    return (LineNoise){{emit}, line, is_odd};
}
