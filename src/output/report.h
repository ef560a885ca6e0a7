/* What a run did, as YAML. */
#ifndef WRSIM_OUTPUT_REPORT_H
#define WRSIM_OUTPUT_REPORT_H

#include "circuit/circuit.h"
#include "output/yaml_writer.h"

/* What is known before anything is simulated. */
void report_structure(YamlWriter *writer, const Circuit *circuit);
void report_outcome(YamlWriter *writer, const Circuit *circuit, const Outcome *outcome);
void report_messages(YamlWriter *writer, const Diagnostics *diagnostics);

#endif
