#include "numeric/subdivision.h"

#include "base/real.h"

/* As parts of a function's size: the error at which its proxy will do, and the rounding of the search. */
static const double RESOLVED = 1e-9, ROUNDING = 1e-13;

typedef struct Stretch {
    double from, to;
} Stretch;

static Band band_around(const CutLevels *levels, double value) {
    if (levels->period > 0) {
        const double low = levels->period * floor(value / levels->period);
        return (Band){low, low + levels->period};
    }
    int above = 0;
    while (above < levels->count && levels->at[above] <= value)
        above++;
    return (Band){above ? levels->at[above - 1] : -(double)INFINITY,
                  above < levels->count ? levels->at[above] : (double)INFINITY};
}

static void sample(Subdivision *subdivision, Stretch stretch) {
    for (int j = 0; j < PROXY_NODES; j++) {
        const double *values =
            subdivision->read(subdivision, stretch.from + proxy_nodes[j] * (stretch.to - stretch.from));
        for (int k = 0; k < subdivision->count; k++)
            subdivision->proxies[k].values[j] = values[k];
    }
}

static void cut(Subdivision *subdivision, Stretch stretch, int first, double wider_error);

/* A level counts as crossed only beyond the margin, so that no crossing is found twice. */
static void cut_at_crossings(Subdivision *subdivision, Stretch stretch, int function, double margin) {
    const Proxy proxy = subdivision->proxies[function];
    const Polynomial polynomial = proxy_polynomial(&proxy);
    double from = stretch.from;
    for (double place = 0; place < 1;) {
        const Bernstein curve = bernstein_of(&polynomial, 0, place, 1);
        const Band band = band_around(&subdivision->levels[function], curve.coefficients[0]);
        const double part = bernstein_first_exit(&curve, (Band){band.low - margin, band.high + margin});
        place =
            part < 1 && subdivision->cuts_left-- > 0 ? place + larger(part * (1 - place), DBL_EPSILON) : 1;
        const double to =
            place < 1 ? smaller(stretch.from + place * (stretch.to - stretch.from), stretch.to) : stretch.to;
        if (to > from)
            cut(subdivision, (Stretch){from, to}, function + 1, INFINITY);
        from = to;
    }
}

/* A proxy that comes near a level is halved until it is resolved, or until halving no longer lessens its
   error, which is then rounding. A function with no finite value crosses nothing. */
static void cut(Subdivision *subdivision, Stretch stretch, int first, double wider_error) {
    if (first < subdivision->count)
        sample(subdivision, stretch);
    for (int k = first; k < subdivision->count && subdivision->cuts_left > 0; k++) {
        const Proxy *proxy = &subdivision->proxies[k];
        const Band bounds = proxy_bounds(proxy),
                   band = band_around(&subdivision->levels[k], proxy->values[0]);
        const double error = proxy_error(proxy), size = larger(-bounds.low, bounds.high);
        if (!isfinite(error) || bounds.low == bounds.high ||
            (bounds.low - error >= band.low && bounds.high + error <= band.high))
            continue;
        if (error > RESOLVED * size && (k > first || error < wider_error / 2)) {
            const double middle = (stretch.from + stretch.to) / 2;
            subdivision->cuts_left--;
            cut(subdivision, (Stretch){stretch.from, middle}, k, error);
            cut(subdivision, (Stretch){middle, stretch.to}, k, error);
        } else {
            cut_at_crossings(subdivision, stretch, k,
                             ROUNDING * size + (error > RESOLVED * size ? error : 0));
        }
        return;
    }
    subdivision->take(subdivision, stretch.from, stretch.to);
}

void subdivide(Subdivision *subdivision, double from, double to) {
    cut(subdivision, (Stretch){from, to}, from < to ? 0 : subdivision->count, INFINITY);
}
