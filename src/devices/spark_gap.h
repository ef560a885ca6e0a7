/* Whether a spark gap is lit: a state machine on the modes of its arc. It lights when current first flows,
   and is cold again once the current has stayed at or below ihold for trec. */
#ifndef WRSIM_DEVICES_SPARK_GAP_H
#define WRSIM_DEVICES_SPARK_GAP_H

#include "system/model.h"

typedef struct SparkGap {
    double voltage, holding_current, recovery_time; /* varc, ihold and trec */
    Held phase, since;
} SparkGap;

/* Returns the formula that is 1 while it is lit. */
Expr spark_gap_begin(Model *model, SparkGap *gap);
/* Adds the transitions, once the arc has its modes. */
void spark_gap_finish(Model *model, const SparkGap *gap, Arc *arc);

#endif
