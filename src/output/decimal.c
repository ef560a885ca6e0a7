#include "output/decimal.h"

#include "base/real.h"

#include <stdio.h>
#include <string.h>

enum { FAST_DIGITS = 15, EXACT_POWERS = 22, WIDTH = 16 };

static const double powers[EXACT_POWERS + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

static double times_power(double value, int exponent) {
    for (; exponent > EXACT_POWERS; exponent -= EXACT_POWERS)
        value *= powers[EXACT_POWERS];
    for (; exponent < -EXACT_POWERS; exponent += EXACT_POWERS)
        value /= powers[EXACT_POWERS];
    return exponent < 0 ? value / powers[-exponent] : value * powers[exponent];
}

/* Splits all eight digits at once: into halves, quarters and single bytes of one word. */
static void write_eight(char *out, uint64_t value) {
    const uint64_t fours = value / 10000 | (value % 10000) << 32;
    const uint64_t hundreds = (fours * 10486 >> 20) & 0x0000007F0000007FU;
    const uint64_t twos = hundreds | (fours - 100 * hundreds) << 16;
    const uint64_t tens = (twos * 103 >> 10) & 0x000F000F000F000FU;
    uint64_t bytes = (tens | (twos - 10 * tens) << 8) + 0x3030303030303030U;
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    bytes = __builtin_bswap64(bytes);
#endif
    memcpy(out, &bytes, sizeof bytes);
}

static char *write_exponent(char *out, int exponent) {
    *out++ = 'e';
    *out++ = exponent < 0 ? '-' : '+';
    const int size = exponent < 0 ? -exponent : exponent;
    if (size >= 100)
        *out++ = (char)('0' + size / 100);
    *out++ = (char)('0' + size / 10 % 10);
    *out++ = (char)('0' + size % 10);
    return out;
}

/* Copies are of a fixed size and overshoot, which is why the room has slack. */
static char *lay_out(char *out, const char *figures, int count, int exponent, int digits) {
    const bool scientific = exponent < -4 || exponent >= digits;
    if (!scientific && exponent < 0) {
        memcpy(out, "0.00000", 8);
        memcpy(out + 1 - exponent, figures, WIDTH);
        return out + 1 - exponent + count;
    }
    const int whole = scientific ? 1 : exponent + 1;
    memcpy(out, figures, WIDTH);
    out[whole] = '.';
    memcpy(out + whole + 1, figures + whole, WIDTH);
    out += count > whole ? count + 1 : whole;
    return scientific ? write_exponent(out, exponent) : out;
}

char *decimal_write(char *out, double value, int digits) {
    const double size = fabs(value);
    if (size == 0) {
        *out = '0';
        return out + 1;
    }
    if (digits > FAST_DIGITS || !(size > 1e-300 && size < 1e300))
        return out + snprintf(out, DECIMAL_ROOM, "%.*g", digits, value);
    *out = '-';
    out += value < 0;
    /* 78913 / 2^18 is log10(2); the estimate is right or one too low. */
    int exponent = (int)(((int64_t)(bits_of(size) >> 52) + (1 << 18) - 1023) * 78913 >> 18) - 78913;
    double scaled = times_power(size, digits - 1 - exponent);
    if (scaled >= powers[digits] - 0.5)
        scaled = times_power(size, digits - 1 - ++exponent);
    const uint64_t mantissa = (uint64_t)(int64_t)(scaled + 0.5);
    char padded[3 * WIDTH] = {0};
    write_eight(padded, mantissa / 100000000);
    write_eight(padded + 8, mantissa % 100000000);
    const char *figures = padded + WIDTH - digits;
    int count = digits;
    while (count > 1 && figures[count - 1] == '0')
        count--;
    return lay_out(out, figures, count, exponent, digits);
}
