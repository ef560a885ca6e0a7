/* Rational models of a uniform lossy transmission line, by vector fitting, with a check of passivity. */
#ifndef WRSIM_MEMORY_LINE_FIT_H
#define WRSIM_MEMORY_LINE_FIT_H

#include "memory/rational.h"

/* For the whole length: Z(s) = r + s l + skin sqrt(s/pi) and Y(s) = g + s c. */
typedef struct Line {
    double r, l, skin, g, c;
    double reference; /* set by the fit: see DiffusionModel.resistance */
} Line;

static inline double complex line_series_impedance(const Line *line, double complex s) {
    return line->r + s * line->l + line->skin * csqrt(s / PI);
}

static inline double complex line_shunt_admittance(const Line *line, double complex s) {
    return line->g + s * line->c;
}

/* The method of characteristics (Branin 1967), for a line with both l and c: at each port, z0 i = A*v -
   P*delayed(A*v + z0 i at the other), where A is z0 sqrt(Y/Z) and P is exp(-sqrt(ZY)) less its delay. Those
   have a branch point at s = 0 if r or g is zero, so the fitted line has a small added loss (the leak), which
   a resistance and a conductance at each port cancel, exactly at DC. */
typedef struct WaveModel {
    double impedance, delay;
    Rational admittance, propagation;
    double port_resistance, port_conductance;
} WaveModel;

/* Any other line only diffuses. With T = tanh(sqrt(ZY)/2) / (sqrt(ZY)/2),
   i1 + i2 = Y T (v1 + v2) / 2 and v1 - v2 = Z T (i1 - i2) / 2, where `shunt` is T and `series` is
   Z T over resistance + s l. */
typedef struct DiffusionModel {
    Rational shunt, series;
    double resistance;
} DiffusionModel;

typedef struct LineFit {
    bool carries_waves;
    union {
        WaveModel waves;
        DiffusionModel diffusion;
    };
    double error;
    bool passive;
} LineFit;

LineFit line_fit(Line line, double span, double tolerance);

#endif
