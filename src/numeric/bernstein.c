#include "numeric/bernstein.h"

#include "base/real.h"

/* Horner's rule on Newton's form, with each product by (s - node) taken in the Bernstein basis. */
Bernstein bernstein_of(const Polynomial *polynomial, int slot, double from, double to) {
    const int count = polynomial->count;
    double nodes[MAX_NODES] = {0}, differences[MAX_NODES] = {0};
    for (int j = 0; j < count; j++) {
        nodes[j] = (polynomial->times[j] - from) / (to - from);
        differences[j] = polynomial->values[j][slot];
    }
    for (int level = 1; level < count; level++)
        for (int j = count - 1; j >= level; j--)
            differences[j] = (differences[j] - differences[j - 1]) / (nodes[j] - nodes[j - level]);
    Bernstein curve = {count - 1, {differences[count - 1]}};
    double *c = curve.coefficients;
    for (int degree = 1; degree < count; degree++) {
        const int j = count - 1 - degree;
        for (int k = degree; k >= 0; k--)
            c[k] = differences[j] +
                   ((k ? k * (1 - nodes[j]) * c[k - 1] : 0) - (degree - k) * nodes[j] * c[k]) / degree;
    }
    return curve;
}

static double value_at(Bernstein curve, double s) {
    for (int degree = curve.degree; degree > 0; degree--)
        for (int k = 0; k < degree; k++)
            curve.coefficients[k] += s * (curve.coefficients[k + 1] - curve.coefficients[k]);
    return curve.coefficients[0];
}

static bool is_monotone(const Bernstein *curve) {
    bool rises = true, falls = true;
    for (int k = 0; k < curve->degree; k++) {
        rises &= curve->coefficients[k + 1] >= curve->coefficients[k];
        falls &= curve->coefficients[k + 1] <= curve->coefficients[k];
    }
    return rises || falls;
}

/* The Illinois method, on a monotone curve that begins inside and ends outside. Returns the end of the
 * bracket that is outside. */
static double only_exit(const Bernstein *curve, Band band) {
    enum { MAX_ITERATIONS = 100 };
    const double last = curve->coefficients[curve->degree];
    const double edge = last > band.high ? band.high : band.low, sign = last > band.high ? 1 : -1;
    double ends[2] = {0, 1}, beyond[2] = {sign * (curve->coefficients[0] - edge), sign * (last - edge)};
    for (int k = 0, last_moved = -1; k < MAX_ITERATIONS && ends[1] - ends[0] > 4 * DBL_EPSILON; k++) {
        const double secant = ends[0] + (ends[1] - ends[0]) * beyond[0] / (beyond[0] - beyond[1]);
        const double s = k % 4 == 3 ? (ends[0] + ends[1]) / 2
                                    : clamp(secant, ends[0] + DBL_EPSILON, ends[1] - DBL_EPSILON);
        const double value = sign * (value_at(*curve, s) - edge);
        const int moved = value > 0;
        ends[moved] = s;
        beyond[moved] = value;
        beyond[!moved] /= moved == last_moved ? 2 : 1;
        last_moved = moved;
        if (moved && value <= 2 * DBL_EPSILON * fabs(edge))
            break;
    }
    return ends[1];
}

static double first_exit_in(Bernstein curve, Band band, double start, double width) {
    bool inside = true;
    for (int k = 0; k <= curve.degree; k++)
        inside &= !(band_room(band, curve.coefficients[k]) < 0);
    if (inside)
        return INFINITY;
    if (band_room(band, curve.coefficients[0]) < 0)
        return start;
    if (width < DBL_EPSILON)
        return start + width;
    if (is_monotone(&curve))
        return start + width * only_exit(&curve, band);
    /* De Casteljau's halving leaves the right half in place. */
    Bernstein left = curve;
    for (int level = 1; level <= curve.degree; level++) {
        for (int k = 0; k + level <= curve.degree; k++)
            curve.coefficients[k] = (curve.coefficients[k] + curve.coefficients[k + 1]) / 2;
        left.coefficients[level] = curve.coefficients[0];
    }
    const double early = first_exit_in(left, band, start, width / 2);
    return early < INFINITY ? early : first_exit_in(curve, band, start + width / 2, width / 2);
}

double bernstein_first_exit(const Bernstein *curve, Band band) {
    return first_exit_in(*curve, band, 0, 1);
}

double polynomial_exit(const Polynomial *polynomial, int slot, Band band, double from, double to) {
    const Bernstein curve = bernstein_of(polynomial, slot, from, to);
    const double place = bernstein_first_exit(&curve, band);
    return place < 1 ? from + place * (to - from) : to;
}
