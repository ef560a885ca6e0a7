#include "envelope/section.h"

#include "base/real.h"
#include "numeric/bernstein.h"

/* In tolerances, so that the errors of the steps make no cycles. */
static const double HYSTERESIS = 10;

Section section_through(Stepper *stepper) {
    double change = 0;
    const int unknown = stepper_fastest_unknown(stepper, &change);
    return (Section){unknown, stepper_values(stepper)[unknown],
                     copysign(HYSTERESIS * stepper_tolerance(stepper, unknown), change)};
}

double section_crossing(const Section *section, Passage *passage, const Segment *segment) {
    const Polynomial *polynomial = &segment->polynomial;
    const double beyond =
        (polynomial_value(polynomial, section->unknown, segment->to) - section->level) / section->margin;
    if (*passage == PASSAGE_LEAVING && beyond > 1)
        *passage = PASSAGE_BEYOND;
    else if (*passage == PASSAGE_BEYOND && beyond < -1)
        *passage = PASSAGE_RETURNING;
    if (*passage != PASSAGE_RETURNING || beyond <= 0)
        return INFINITY;
    if (polynomial->count == 1)
        return segment->to;
    const Bernstein curve = bernstein_of(polynomial, section->unknown, segment->from, segment->to);
    const Band before =
        section->margin > 0 ? (Band){-INFINITY, section->level} : (Band){section->level, INFINITY};
    return smaller(segment->from + bernstein_first_exit(&curve, before) * (segment->to - segment->from),
                   segment->to);
}
