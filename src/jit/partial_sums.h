/* A long sum, as in the row of a supply or a clock, is one chain of dependent additions with a shape of its
   own. Its like terms are taken out in groups of one size, whose sums are independent and isomorphic. */
#ifndef WRSIM_JIT_PARTIAL_SUMS_H
#define WRSIM_JIT_PARTIAL_SUMS_H

#include "jit/program.h"

/* Keeps the partial sums in the elements from `scratch` on, and returns how many those are. Two sums that
   begin with the same terms still round those alike, if their other terms are of other shapes. */
int program_split_sums(Program *program, Ref scratch);

#endif
