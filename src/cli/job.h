/* One netlist, from its file to its outputs. */
#ifndef WRSIM_CLI_JOB_H
#define WRSIM_CLI_JOB_H

#include "cli/child.h"

/* Writes the CSV and the picture. The report and the summary are left in the result. */
void job_run(Job *job, Result *result);

bool job_write_summary(const Summary *summary, const char *path, Diagnostics *diagnostics);

/* A CarryOut: runs a netlist of a batch, or a point of a sweep. */
void job_carry_out(const RunOrder *order, const Child *child, Result *result);

#endif
