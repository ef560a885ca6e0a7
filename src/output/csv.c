#include "output/csv.h"

#include "base/real.h"
#include "output/decimal.h"

#include <string.h>

/* Enough to tell neighbouring steps apart, and few enough that 3 * 0.1 reads 0.3. */
enum { TIME_DIGITS = 15 };

void csv_text(Stream *stream, const char *text, char terminator) {
    const bool formula = text[0] && strchr("=+-@\t\r", text[0]), quoted = strpbrk(text, ",\"\n\r") != NULL;
    char *out = stream_reserve(stream, 2 * strlen(text) + 4);
    if (quoted)
        *out++ = '"';
    if (formula)
        *out++ = '\'';
    for (; *text; text++) {
        if (*text == '"')
            *out++ = '"';
        *out++ = *text;
    }
    if (quoted)
        *out++ = '"';
    *out++ = terminator;
    stream_advance(stream, out);
}

void csv_number(Stream *stream, double value, int digits, char terminator) {
    char *out = decimal_write(stream_reserve(stream, DECIMAL_ROOM + 1), value, digits);
    *out++ = terminator;
    stream_advance(stream, out);
}

void csv_row(Stream *stream, Text lead, double time, const double *values, int count, int digits) {
    char *out = stream_reserve(stream, (size_t)lead.length + (size_t)(count + 1) * DECIMAL_ROOM);
    if (lead.length)
        memcpy(out, lead.start, (size_t)lead.length);
    out = decimal_write(out + lead.length, time, larger_int(digits, TIME_DIGITS));
    for (int i = 0; i < count; i++) {
        *out++ = ',';
        out = decimal_write(out, values[i], digits);
    }
    *out++ = '\n';
    stream_advance(stream, out);
}
