#include "base/repertoire.h"

#include "base/table.h"

#include <pthread.h>

/* Where no two blocks are alike, the keys are only a waste. */
enum { MOST_KEY_BYTES = 16 << 20 };

struct Listing {
    long credit;
    Native native;
};

struct Repertoire {
    pthread_mutex_t lock;
    Arena arena;
    Table by_content;
    VEC(Listing *) listings;
    size_t key_bytes;
};

Repertoire *repertoire_create(void) {
    Repertoire *repertoire = NEW(Repertoire, 1);
    pthread_mutex_init(&repertoire->lock, NULL);
    repertoire->by_content.binary = true;
    return repertoire;
}

void repertoire_free(Repertoire *repertoire) {
    if (!repertoire)
        return;
    for (int k = 0; k < repertoire->listings.count; k++)
        native_free(&repertoire->listings.items[k]->native);
    VEC_FREE(repertoire->listings);
    table_free(&repertoire->by_content);
    arena_free(&repertoire->arena);
    pthread_mutex_destroy(&repertoire->lock);
    free(repertoire);
}

static Listing *find_or_add(Repertoire *repertoire, Text key) {
    int index = table_find(&repertoire->by_content, key);
    if (index == ABSENT && repertoire->key_bytes < MOST_KEY_BYTES) {
        repertoire->key_bytes += (size_t)key.length;
        key.start = ARENA_COPY(&repertoire->arena, char, key.start, key.length);
        index = VEC_PUSH(repertoire->listings, ARENA_NEW(&repertoire->arena, Listing, 1));
        table_put(&repertoire->by_content, key, index);
    }
    return index == ABSENT ? NULL : repertoire->listings.items[index];
}

Listing *repertoire_list(Repertoire *repertoire, const Program *program) {
    const size_t orders = (size_t)program->orders.count * sizeof(Order),
                 constants = (size_t)program->constants.count * sizeof(double),
                 length = sizeof orders + orders + constants;
    if (!orders || length > MOST_KEY_BYTES)
        return NULL;
    char *key = NEW(char, length);
    memcpy(key, &orders, sizeof orders);
    memcpy(key + sizeof orders, program->orders.items, orders);
    if (constants)
        memcpy(key + sizeof orders + orders, program->constants.items, constants);
    pthread_mutex_lock(&repertoire->lock);
    Listing *listing = find_or_add(repertoire, (Text){key, (int)length});
    pthread_mutex_unlock(&repertoire->lock);
    free(key);
    return listing;
}

Native repertoire_rehearse(Repertoire *repertoire, Listing *listing, const Program *program) {
    pthread_mutex_lock(&repertoire->lock);
    if (!listing->native.entry)
        listing->native = program_rehearse(program, &listing->credit);
    const Native borrowed = {listing->native.entry};
    pthread_mutex_unlock(&repertoire->lock);
    return borrowed;
}
