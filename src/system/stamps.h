/* The shares that elements have in a system's rows and matrix entries, before they become programs. */
#ifndef WRSIM_SYSTEM_STAMPS_H
#define WRSIM_SYSTEM_STAMPS_H

#include "system/assembly.h"

/* factor * (value[plus] - value[minus]). A branch so computed leaves one row exactly as it enters the
   other, whatever the common voltage. */
typedef struct Entry {
    int plus, minus;
    double factor;
} Entry;

/* A row's charge changes by factor * value[slope] times the change of an input. */
typedef struct ChargeSlope {
    int slope;
    Pair input;
    double factor;
} ChargeSlope;

/* A share of one matrix entry: a constant, or a factor on the value in a slot. */
typedef struct Share {
    double factor;
    int slot;
    bool is_charge;
} Share;

typedef struct Stamper {
    Assembly *assembly;
    PositionVec positions;
    VEC(Share) shares;
    VEC(Entry) entries[2]; /* of flows, and of charges */
    IntVec entry_rows[2];
    VEC(ChargeSlope) charge_slopes;
    IntVec charge_slope_rows;
} Stamper;

void write_programs(Stamper *stamper);

#endif
