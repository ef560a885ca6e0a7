/* Prints to standard error. */
#ifndef WRSIM_CLI_MESSAGES_H
#define WRSIM_CLI_MESSAGES_H

#include "base/diagnostics.h"

void print_text(Text text);
/* Prints the messages that have not been printed yet. */
void print_messages(Diagnostics *diagnostics, bool quiet);

#endif
