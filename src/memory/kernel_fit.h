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

/* What a steady state needs of a kernel. */
typedef struct KernelTail {
    double settled; /* the lag by which the area of |k| has converged; 0 if it does not */
    double gain;    /* at DC */
    double reach;   /* the longest lag that was evaluated */
} KernelTail;

KernelTail kernel_tail(const Kernel *kernel, double span, double tolerance);

/* The error is that of the step response, relative to the area of |k| up to the same lag. The fit holds over
   the span, or for ever if the tail settles. */
KernelFit kernel_fit(const Kernel *kernel, double span, KernelTail tail, double tolerance);

#endif
