/* Arithmetic and hashing helpers. smaller and larger compile to one instruction, unlike fmin and fmax. */
#ifndef WRSIM_BASE_REAL_H
#define WRSIM_BASE_REAL_H

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#define PI 3.14159265358979323846
#define ZERO_CELSIUS 273.15

static inline double larger(double a, double b) {
    return a > b ? a : b;
}
static inline double smaller(double a, double b) {
    return a < b ? a : b;
}
static inline double clamp(double value, double low, double high) {
    return smaller(larger(value, low), high);
}
static inline int larger_int(int a, int b) {
    return a > b ? a : b;
}
static inline int smaller_int(int a, int b) {
    return a < b ? a : b;
}

/* A 64-bit integer hash (xorshift-multiply). */
static inline uint64_t hash_bits(uint64_t bits) {
    bits = (bits ^ (bits >> 31) ^ 0x2545f4914f6cdd1dU) * 0x9e3779b97f4a7c15U;
    bits = (bits ^ (bits >> 29)) * 0xd6e8feb86659fd93U;
    return bits ^ (bits >> 32);
}

/* A pseudorandom number in [0, 1) that depends only on the seed. */
static inline double hash_uniform(uint64_t seed) {
    return (double)(hash_bits(seed) >> 11) * 0x1p-53;
}

static inline uint64_t bits_of(double value) {
    const union {
        double real;
        uint64_t bits;
    } both = {.real = value};
    return both.bits;
}

/* x^p to within 1 % for |p| up to 1 and a positive normal x, several times faster than pow. The bits of a
   number are a piecewise linear logarithm, which a parabola corrects. */
static inline double rough_power(double x, double p) {
    static const double BULGE = 0.344;
    const double fraction = (double)(int64_t)(bits_of(x) & ((UINT64_C(1) << 52) - 1)) * 0x1p-52;
    const double biased =
        1023 + p * ((double)(int64_t)bits_of(x) * 0x1p-52 - 1023 + BULGE * fraction * (1 - fraction));
    const double rest = biased - (double)(int)biased;
    const union {
        int64_t bits;
        double real;
    } both = {(int64_t)((biased - BULGE * rest * (1 - rest)) * 0x1p52)};
    return both.real;
}

/* A standard normal number that depends only on the seed, by the transform of Box and Muller. */
static inline double hash_normal(uint64_t seed) {
    return sqrt(-2 * log(1 - hash_uniform(seed))) * cos(2 * PI * hash_uniform(hash_bits(seed)));
}

#endif
