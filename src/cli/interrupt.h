/* Handlers for signals and for running out of memory: they stop child processes and save the rows written so
   far. */
#ifndef WRSIM_CLI_INTERRUPT_H
#define WRSIM_CLI_INTERRUPT_H

#include "output/stream.h"

/* Call from the thread that writes the rows. */
void interrupt_install(void);
/* As fork. The child guards nothing, and is stopped when its parent ends in any way. */
pid_t interrupt_fork(void);
/* While SIGCHLD is held, the end of a child cannot slip between a look and a wait. */
void interrupt_hold_child_signal(bool is_held);
/* Returns once a child has ended, or after that time, which is under a second. SIGCHLD must be held. */
void interrupt_await_child(long nanoseconds);
/* The stream whose whole rows are to be kept, or NULL. */
void interrupt_guard_stream(Stream *stream);
/* Processes to stop and wait for; 0 is none. */
void interrupt_guard_children(const pid_t *children, int count);

#endif
