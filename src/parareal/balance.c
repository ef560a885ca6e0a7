#include "parareal/balance.h"

#include "base/real.h"

enum { BISECTIONS = 50 };

/* A shorter window has less time to forget the error of its start. So one becomes at most so many. */
static const double MOST_SPLITTING = 4;

/* The first window has the full tolerance while the others are rough, and so gets only this share. */
static const double FIRST_SHARE = 0.7;

/* The profile of the busiest window, over the mean. */
static const double WORTH_BALANCING = 1.1;

/* A looser run overstates the contrast, since smooth stretches gain most from its tolerance. So the profile
 * is the geometric mean of its work and a constant. */
void balance_record(RealVec *profile, const FineSolve *fine_solve) {
    for (int part = 0; part < WINDOW_PARTS; part++)
        VEC_PUSH(*profile, sqrt(fine_solve->work[part] + 1));
}

static double windows_in_part(double work, double work_of_a_window) {
    return smaller(work / work_of_a_window, MOST_SPLITTING / WINDOW_PARTS);
}

static double windows_in_all(const RealVec *profile, double work_of_a_window) {
    double windows = 0;
    EACH (work, *profile)
        windows += windows_in_part(*work, work_of_a_window);
    return windows;
}

/* What the busiest parts may not take goes to the others, whose windows then have less than the mean. */
static double find_work_of_a_window(const RealVec *profile, int count, double mean) {
    double low = 0, high = mean;
    for (int k = 0; k < BISECTIONS; k++) {
        const double middle = (low + high) / 2;
        *(windows_in_all(profile, middle) > count ? &low : &high) = middle;
    }
    return high;
}

bool balance_windows(const RealVec *profile, int count, double *ends) {
    if (profile->count != WINDOW_PARTS * count)
        return false;
    double mean = 0, most = 0;
    for (int n = 0; n < count; n++) {
        double work = 0;
        for (int part = 0; part < WINDOW_PARTS; part++)
            work += profile->items[n * WINDOW_PARTS + part];
        mean += work / count;
        most = larger(most, work);
    }
    if (most < WORTH_BALANCING * mean)
        return false;
    const double each = find_work_of_a_window(profile, count, mean),
                 scale = (count - 1 + FIRST_SHARE) / windows_in_all(profile, each);
    double before = 0;
    for (int part = 0, n = 0; part < profile->count; part++) {
        const double windows = scale * windows_in_part(profile->items[part], each);
        for (; n + 1 < count && n + FIRST_SHARE <= before + windows; n++)
            ends[n] = (part + (n + FIRST_SHARE - before) / windows) / profile->count;
        before += windows;
    }
    ends[count - 1] = 1;
    return true;
}
