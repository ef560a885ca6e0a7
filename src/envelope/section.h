/* A Poincaré section: the cycles of an oscillator begin where one unknown passes a level in one direction. */
#ifndef WRSIM_ENVELOPE_SECTION_H
#define WRSIM_ENVELOPE_SECTION_H

#include "step/stepper.h"

typedef struct Section {
    int unknown;
    double level;
    double margin; /* a hysteresis, whose sign is the direction */
} Section;

/* Where a cycle has got to since it left the section. */
typedef enum Passage { PASSAGE_LEAVING, PASSAGE_BEYOND, PASSAGE_RETURNING } Passage;

/* Through the stepper's present point, across its fastest unknown. */
Section section_through(Stepper *stepper);
/* The time at which a segment of the stepper's own ends the cycle, or infinity. */
double section_crossing(const Section *section, Passage *passage, const Segment *segment);

#endif
