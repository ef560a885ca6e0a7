/* Allocation that either succeeds or does not return, and arenas (bump allocators) that are freed in one
   piece. */
#ifndef WRSIM_BASE_ALLOC_H
#define WRSIM_BASE_ALLOC_H

#include <stddef.h>

/* Calls the handler, which should not return, and otherwise aborts. */
_Noreturn void out_of_memory(void);
/* Call before any thread starts. */
void set_out_of_memory_handler(void (*handler)(void));

__attribute__((returns_nonnull)) void *allocate_zeroed(size_t count, size_t size);
__attribute__((returns_nonnull)) void *reallocate(void *block, size_t count, size_t size);
/* For a large block that is filled at once: its pages are faulted in together. */
__attribute__((returns_nonnull)) void *allocate_resident(size_t count, size_t size);
/* For a large block of which little may be used: only the pages that are touched cost anything. */
__attribute__((returns_nonnull)) void *allocate_in_small_pages(size_t bytes);

#define NEW(Type, count) ((Type *)allocate_zeroed((size_t)(count), sizeof(Type)))

typedef struct ArenaPage ArenaPage;

/* A zeroed Arena is empty and ready. */
typedef struct Arena {
    ArenaPage *pages;
    char *next;
    size_t left;
    size_t total;
} Arena;

/* Zeroed storage, aligned for vector loads when it is large enough to hold one. */
__attribute__((returns_nonnull)) void *arena_allocate(Arena *arena, size_t count, size_t size);
__attribute__((returns_nonnull)) void *arena_copy(Arena *arena, const void *items, size_t count, size_t size);
void arena_free(Arena *arena);

#define ARENA_NEW(arena, Type, count) ((Type *)arena_allocate(arena, (size_t)(count), sizeof(Type)))
#define ARENA_COPY(arena, Type, items, count)                                                                \
    ((Type *)arena_copy(arena, items, (size_t)(count), sizeof(Type)))

#define COUNT_OF(array) ((int)(sizeof(array) / sizeof((array)[0])))

#endif
