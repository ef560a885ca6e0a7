/* Keeps a step from passing over a steep function. Error control sees only the points of a step, so a window
   or a diode's conduction between two of them would be lost. */
#ifndef WRSIM_STEP_STEEP_FUNCTIONS_H
#define WRSIM_STEP_STEEP_FUNCTIONS_H

#include "numeric/bernstein.h"
#include "step/dae.h"

/* The interval between levels that holds the value, widened by a margin. */
Band bend_interval(const Bend *bend, double value, double margin);

/* These take the trial step, and return the fraction of it that may be taken: 1 if nothing is passed over. */
double bends_safe_fraction(Dae *dae, const Attempt *attempt, double length);
double junctions_safe_fraction(Dae *dae, const Attempt *attempt, double length);

/* A junction can peak unseen only if half the second difference of one of its ends is this large. */
double junctions_least_bend(const System *system);

#endif
