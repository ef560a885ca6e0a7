/* The nonlinear part of a Jacobian in brief: each slope of a flow, plus alpha times that of the charge beside
 * it. */
#ifndef WRSIM_SYSTEM_SLOPES_H
#define WRSIM_SYSTEM_SLOPES_H

#include "system/workspace.h"

size_t slopes_count(const System *system);
void slopes_note(const Workspace *workspace, double alpha, double *noted);
/* The largest relative change since they were noted, if that is above `drift`. It stops at one above
 * `allowed`. */
double slopes_drift(const Workspace *workspace, double alpha, const double *noted, double drift,
                    double allowed);

#endif
