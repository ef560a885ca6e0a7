#include "base/alloc.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
    SHORT_VECTOR = 32,
    CACHE_LINE = 64,
    SMALLEST_PAGE = 1024,
    LARGEST_PAGE = 1 << 24,
    SYSTEM_PAGE = 1 << 12,
    HUGE_BLOCK = 1 << 22
};

struct ArenaPage {
    ArenaPage *next;
};

static void (*out_of_memory_handler)(void);

void set_out_of_memory_handler(void (*handler)(void)) {
    out_of_memory_handler = handler;
}

_Noreturn void out_of_memory(void) {
    if (out_of_memory_handler)
        out_of_memory_handler();
    abort();
}

static size_t checked_product(size_t count, size_t size) {
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > PTRDIFF_MAX)
        out_of_memory();
    return bytes ? bytes : 1;
}

/* The advice covers every page of the block: advice that split the mapping would keep realloc from moving it
   whole. */
static inline void advise(void *block, size_t bytes, int advice) {
    const size_t lead = (uintptr_t)block % SYSTEM_PAGE;
    madvise((char *)block - lead, lead + bytes, advice);
}

static void *checked(void *block) {
    if (!block)
        out_of_memory();
    return block;
}

/* For large blocks, the page faults of small pages cost more than parsing the input does. */
static void *checked_block(void *block, size_t bytes) {
    block = checked(block);
#ifdef MADV_HUGEPAGE
    if (bytes >= HUGE_BLOCK)
        advise(block, bytes, MADV_HUGEPAGE);
#endif
    return block;
}

void *allocate_zeroed(size_t count, size_t size) {
    const size_t bytes = checked_product(count, size);
    return checked_block(calloc(1, bytes), bytes);
}

void *reallocate(void *block, size_t count, size_t size) {
    const size_t bytes = checked_product(count, size);
    return checked_block(realloc(block, bytes), bytes);
}

void *allocate_resident(size_t count, size_t size) {
    void *block = reallocate(NULL, count, size);
#ifdef MADV_POPULATE_WRITE
    advise(block, count * size, MADV_POPULATE_WRITE);
#endif
    return block;
}

void *allocate_in_small_pages(size_t bytes) {
    return checked(malloc(bytes));
}

static void add_page(Arena *arena, size_t needed) {
    size_t bytes = arena->total / 2 < LARGEST_PAGE ? arena->total / 2 + SMALLEST_PAGE : LARGEST_PAGE;
    if (bytes < needed)
        bytes = needed;
    ArenaPage *page = allocate_zeroed(1, sizeof(ArenaPage) + bytes);
    page->next = arena->pages;
    *arena = (Arena){.pages = page, .next = (char *)(page + 1), .left = bytes, .total = arena->total + bytes};
}

void *arena_allocate(Arena *arena, size_t count, size_t size) {
    const size_t bytes = checked_product(count, size);
    const size_t alignment = size == 1                                                    ? 1
                             : bytes >= 4 * (size_t)CACHE_LINE || bytes % CACHE_LINE == 0 ? CACHE_LINE
                             : bytes % SHORT_VECTOR                                       ? sizeof(double)
                                                                                          : SHORT_VECTOR;
    if (arena->left < bytes + alignment)
        add_page(arena, bytes + alignment);
    const size_t padding = -(uintptr_t)arena->next & (alignment - 1);
    char *block = arena->next + padding;
    arena->next = block + bytes;
    arena->left -= padding + bytes;
    return block;
}

void *arena_copy(Arena *arena, const void *items, size_t count, size_t size) {
    void *copy = arena_allocate(arena, count, size);
    if (items && count)
        memcpy(copy, items, count * size);
    return copy;
}

void arena_free(Arena *arena) {
    for (ArenaPage *page = arena->pages, *next = NULL; page; page = next) {
        next = page->next;
        free(page);
    }
    *arena = (Arena){0};
}
