/* The trapezoid rule's steps of a small linear circuit, as products of small dense matrices.

   From a point with f = f0, let the sources and the time have moved by u, and the charges by p. A step solves
   (G + alpha C) dx = -(g + R u), and the next has g' = 2 f0 - g - 2 alpha p. The first has g = 2 f0. So g'
   and dx are both linear in the terms (u, g), and a step that nothing reads need not form dx. */
#ifndef WRSIM_STEP_RECURRENCE_H
#define WRSIM_STEP_RECURRENCE_H

#include "solve/newton.h"

typedef struct Recurrence Recurrence;

/* NULL if the system is too large for it to pay. The system must be linear, with no memory and no switches.
 */
Recurrence *recurrence_create(Arena *arena, Newton *newton);
/* Starts from the workspace's values, which have these rates. The Newton's factors must be those of alpha. */
void recurrence_begin(Recurrence *recurrence, double alpha, const double *rates);
/* Steps to the workspace's time and sources, and writes the unknowns there. */
void recurrence_step(Recurrence *recurrence, double *x);
/* Takes so many steps from the workspace's time, on the present pieces of the sources, and forms no unknowns.
   Returns the time that it comes to. */
double recurrence_pass(Recurrence *recurrence, double length, int steps);

#endif
