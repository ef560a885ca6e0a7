/* The exact scattering parameters of a uniform line, which are bounded at every frequency and at DC. */
#ifndef WRSIM_MEMORY_LINE_RESPONSE_H
#define WRSIM_MEMORY_LINE_RESPONSE_H

#include "memory/line_fit.h"
#include "memory/term.h"

typedef struct LineResponse {
    Response response;
    Line line;       /* its reference is the resistance of the ports */
    bool is_through; /* S21, or else S11 */
} LineResponse;

LineResponse line_response(Line line, bool is_through);

/* Bosma's theorem: a mode with the reflection S sends out the part 1 - |S|^2 of a matched resistor's noise.
   This is the gain from that resistor's noise to each port, for the even or the odd mode of the line. */
typedef struct LineNoise {
    Response response;
    Line line;
    bool is_odd;
} LineNoise;

/* The line has its reference. */
LineNoise line_noise(Line line, bool is_odd);

#endif
