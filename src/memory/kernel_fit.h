/* Fits a convolution kernel k(lag), which may ring or be weakly singular, with a sum of exponentials. */
#ifndef WRSIM_MEMORY_KERNEL_FIT_H
#define WRSIM_MEMORY_KERNEL_FIT_H

#include "graph/tape.h"
#include "memory/rational.h"
#include "numeric/subdivision.h"

typedef struct Kernel {
    Tape value, features; /* of the lag; see features.h */
    const CutLevels *levels;
} Kernel;

typedef enum KernelVerdict {
    KERNEL_FITTED,
    KERNEL_UNFITTED,
    KERNEL_UNDEFINED,
    KERNEL_NOT_INTEGRABLE
} KernelVerdict;

typedef struct KernelFit {
    KernelVerdict status;
    Rational rational;
    double area;    /* of |k| */
    double at_zero; /* k(0) */
    double lag;     /* at which it is undefined */
} KernelFit;

/* The error is that of the step response, relative to the area of |k| up to the same lag. */
KernelFit kernel_fit(const Kernel *kernel, double span, double tolerance);

#endif
