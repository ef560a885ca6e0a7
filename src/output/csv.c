#include "output/csv.h"

#include "base/real.h"
#include "output/decimal.h"

#include <string.h>

/* Enough to tell neighbouring steps apart, and few enough that 3 * 0.1 reads 0.3. */
enum { TIME_DIGITS = 15 };

void csv_text(Stream *stream, Text text) {
    bool quoted = false;
    for (int i = 0; i < text.length; i++)
        quoted |= strchr(",\"\n\r", text.start[i]) != NULL;
    char *out = stream_reserve(stream, 2 * (size_t)text.length + 3);
    if (quoted)
        *out++ = '"';
    if (text.length && strchr("=+-@\t\r", text.start[0]))
        *out++ = '\'';
    for (int i = 0; i < text.length; i++) {
        if (text.start[i] == '"')
            *out++ = '"';
        *out++ = text.start[i];
    }
    if (quoted)
        *out++ = '"';
    stream_advance(stream, out);
}

void csv_number(Stream *stream, double value, int digits) {
    stream_advance(stream, decimal_write(stream_reserve(stream, DECIMAL_ROOM), value, digits));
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
