/* The process's policy for memory. */
#ifndef WRSIM_CLI_HEAP_H
#define WRSIM_CLI_HEAP_H

/* Lays the first stretch of the heap on huge pages, and keeps it. Faults on small pages otherwise take a
   fifth of a short run. Nothing is touched, so a small circuit uses no more memory. */
void heap_prepare(void);

#endif
