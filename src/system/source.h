/* The waveforms of independent sources, as smooth pieces between breakpoints. */
#ifndef WRSIM_SYSTEM_SOURCE_H
#define WRSIM_SYSTEM_SOURCE_H

#include <stdbool.h>

typedef enum SourceShape { SOURCE_POLYLINE, SOURCE_SINE, SOURCE_EXPONENTIAL } SourceShape;

typedef struct Vertex {
    double time, value;
} Vertex;

/* DC, PULSE and PWL. The vertices from `loop` on repeat every `period`, `cycles` times in all. */
typedef struct Polyline {
    const Vertex *vertices;
    int count, loop;
    double period, cycles;
} Polyline;

/* SIN, SFFM and AM: offset + (amplitude + swell m) exp(-damping s) sin(omega s + phase + depth m), where
   m = sin(modulation s + modulation_phase), and s = t - delay is held within [0, duration]. */
typedef struct Sine {
    double offset, amplitude, omega, phase, damping, delay, duration;
    double depth, swell, modulation, modulation_phase;
} Sine;

typedef struct Exponential {
    double initial, target, rise_start, rise_constant, fall_start, fall_constant;
} Exponential;

typedef struct Source {
    SourceShape shape;
    int variable;
    union {
        Polyline polyline;
        Sine sine;
        Exponential exponential;
    };
} Source;

/* Holds for from <= t < to. A straight piece is value + slope (t - origin). */
typedef struct Piece {
    double from, to;
    double origin, value, slope;
    bool curved;
} Piece;

Piece source_piece(const Source *source, double time);
double source_curve(const Source *source, double time);
/* From its lowest value to its highest, roughly. */
double source_swing(const Source *source);
/* Of a pulse, or of a sine's carrier; infinite if it has none. */
double source_period(const Source *source);
/* The longest step that cannot skip a swing of a curved piece. */
double source_longest_step(const Source *source);

static inline double source_on_piece(const Source *source, const Piece *piece, double time) {
    if (piece->curved)
        return source_curve(source, time);
    const double inside = time < piece->from ? piece->from : time > piece->to ? piece->to : time;
    return piece->value + piece->slope * (inside - piece->origin);
}

static inline bool source_is_constant(const Source *source) {
    return source->shape == SOURCE_POLYLINE && source->polyline.count == 1;
}

#endif
