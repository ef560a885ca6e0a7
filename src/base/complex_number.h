/* C11's complex numbers. Older versions of glibc define CMPLX only for GCC. */
#ifndef WRSIM_BASE_COMPLEX_NUMBER_H
#define WRSIM_BASE_COMPLEX_NUMBER_H

#include <complex.h>

#ifndef CMPLX
#define CMPLX(x, y) __builtin_complex((double)(x), (double)(y))
#endif

#endif
