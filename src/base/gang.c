#include "base/gang.h"

#include "base/alloc.h"
#include "base/denormals.h"
#include "base/real.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>

/* A waiting thread spins at first, then lets others run, and in the end a helper sleeps. */
enum { SPINS = 400, YIELDS = 4000, TWO_CACHE_LINES = 128 };

typedef struct Task {
    const Chore *chore; /* NULL dismisses the helpers */
    int count, grain;
    unsigned mode; /* of the arithmetic */
} Task;

/* The numbers are those of tasks. The task itself is read only by whoever claims it. */
typedef struct Share {
    atomic_uint offered, claimed, done;
    Task task;
    double result;
    Gang *gang;
    pthread_t thread;
    char gap[TWO_CACHE_LINES];
} Share;

struct Gang {
    Share shares[MOST_SHARES];
    int size;
    atomic_int sleepers;
    pthread_mutex_t lock;
    pthread_cond_t alarm;
};

static void do_share(Share *share) {
    const Task task = share->task;
    const int index = (int)(share - share->gang->shares), size = share->gang->size;
    const long pieces = (task.count - 1) / task.grain + 1;
    double largest = 0;
    for (long piece = pieces * index / size; piece < pieces * (index + 1) / size; piece++) {
        const int first = (int)piece * task.grain;
        const Slice slice = {first, first + smaller_int(task.grain, task.count - first), index};
        largest = larger(largest, task.chore->run(task.chore, slice));
    }
    share->result = largest;
}

static bool claim(Share *share, unsigned number) {
    unsigned before = number - 1;
    return atomic_compare_exchange_strong(&share->claimed, &before, number);
}

static void linger(int turn) {
    if (turn >= SPINS)
        sched_yield();
#if defined(__x86_64__)
    __builtin_ia32_pause();
#endif
}

static unsigned await_offer(Share *share, unsigned last) {
    Gang *gang = share->gang;
    for (int turn = 0; turn < SPINS + YIELDS && share->offered == last; turn++)
        linger(turn);
    if (share->offered == last) {
        pthread_mutex_lock(&gang->lock);
        for (gang->sleepers++; share->offered == last;)
            pthread_cond_wait(&gang->alarm, &gang->lock);
        gang->sleepers--;
        pthread_mutex_unlock(&gang->lock);
    }
    return share->offered;
}

static void *help(void *argument) {
    Share *share = argument;
    for (unsigned number = 0;;) {
        number = await_offer(share, number);
        if (!claim(share, number))
            continue;
        if (!share->task.chore)
            return NULL;
        denormals_restore(share->task.mode);
        do_share(share);
        atomic_store_explicit(&share->done, number, memory_order_release);
    }
}

static unsigned offer(Gang *gang, Task task) {
    const unsigned number = atomic_load_explicit(&gang->shares->offered, memory_order_relaxed) + 1;
    for (Share *share = gang->shares; share < gang->shares + gang->size; share++) {
        share->task = task;
        share->offered = number;
    }
    if (gang->sleepers) {
        pthread_mutex_lock(&gang->lock);
        pthread_cond_broadcast(&gang->alarm);
        pthread_mutex_unlock(&gang->lock);
    }
    return number;
}

double gang_share_out(Gang *gang, const Chore *chore, int count, int grain) {
    const unsigned number = offer(gang, (Task){chore, count, grain, denormals_mode()});
    double largest = 0;
    for (Share *share = gang->shares; share < gang->shares + gang->size; share++) {
        if (claim(share, number))
            do_share(share);
        else
            for (int turn = 0; share->done != number; turn += turn < SPINS)
                linger(turn);
        largest = larger(largest, share->result);
    }
    return largest;
}

Gang *gang_create(int threads) {
    Gang *gang = NEW(Gang, 1);
    pthread_mutex_init(&gang->lock, NULL);
    pthread_cond_init(&gang->alarm, NULL);
    for (Share *share = gang->shares; gang->size < smaller_int(threads, MOST_SHARES); share++, gang->size++) {
        share->gang = gang;
        if (gang->size && pthread_create(&share->thread, NULL, help, share))
            break;
    }
    return gang;
}

int gang_size(const Gang *gang) {
    return gang ? gang->size : 1;
}

void gang_free(Gang *gang) {
    if (!gang)
        return;
    offer(gang, (Task){0});
    for (int k = 1; k < gang->size; k++)
        pthread_join(gang->shares[k].thread, NULL);
    pthread_mutex_destroy(&gang->lock);
    pthread_cond_destroy(&gang->alarm);
    free(gang);
}
