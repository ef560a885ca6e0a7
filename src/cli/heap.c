#include "cli/heap.h"

#include <stdlib.h>

#ifdef __GLIBC__

#include <malloc.h>

enum { KEPT_BYTES = 192 << 20, GROWTH_BYTES = 16 << 20, LARGEST_ON_HEAP = 8 << 20 };

void heap_prepare(void) {
    mallopt(M_ARENA_MAX, 1);
    mallopt(M_TRIM_THRESHOLD, KEPT_BYTES);
    mallopt(M_TOP_PAD, GROWTH_BYTES);
    mallopt(M_MMAP_THRESHOLD, LARGEST_ON_HEAP);
}

#else

void heap_prepare(void) {
}

#endif
