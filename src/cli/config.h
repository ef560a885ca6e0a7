/* --config: settings, parameters, probes and sweeps in YAML. */
#ifndef WRSIM_CLI_CONFIG_H
#define WRSIM_CLI_CONFIG_H

#include "circuit/circuit.h"

/* What it says goes beneath what the overrides already hold. */
void config_read(const char *path, Overrides *overrides, Diagnostics *diagnostics);

#endif
