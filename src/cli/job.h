/* One netlist, from its file to its outputs. */
#ifndef WRSIM_CLI_JOB_H
#define WRSIM_CLI_JOB_H

#include "cli/options.h"

ExitStatus job_run(const Options *options, const char *netlist, Diagnostics *diagnostics);

/* Prints the messages that have not been printed yet. */
void print_messages(Diagnostics *diagnostics, bool quiet);

#endif
