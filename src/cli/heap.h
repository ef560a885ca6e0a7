/* Tuning of malloc for the process. */
#ifndef WRSIM_CLI_HEAP_H
#define WRSIM_CLI_HEAP_H

/* One heap for all threads, which grows in large steps and is seldom trimmed, so that no page faults twice.
   Its pages stay small: a virtual machine may take milliseconds to get a huge one back from its host. */
void heap_prepare(void);

#endif
