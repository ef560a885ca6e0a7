/* Threads that share the loops of one step. Those last microseconds, so a helper waits awake; and the leader
   does any share that its helper has not begun, so that a busy machine costs little. Who does what never
   affects a result. OpenMP would make every loop wait for every thread. */
#ifndef WRSIM_BASE_GANG_H
#define WRSIM_BASE_GANG_H

typedef struct Gang Gang;

/* Items from `first` up to `end`. No two slices of the same share run at once. */
typedef struct Slice {
    int first, end;
    long share; /* with an int here, GCC passes a slice through memory and stalls on it */
} Slice;

static inline int slice_size(Slice slice) {
    return slice.end - slice.first;
}

/* The first member of a struct that holds what the work needs. */
typedef struct Chore Chore;
typedef double (*ChoreFunction)(const Chore *self, Slice slice);
struct Chore {
    ChoreFunction run;
};

/* So many items of a few vectors stay in the first cache. */
enum { VECTOR_GRAIN = 512, MOST_SHARES = 16 };

/* The caller is one of the threads. There may be fewer than were asked for. */
Gang *gang_create(int threads);
void gang_free(Gang *gang);
/* One for no gang. */
int gang_size(const Gang *gang);
double gang_share_out(Gang *gang, const Chore *chore, int count, int grain);

/* Runs the chore on all the items, `grain` at a time if there is a gang. Returns the largest result, which
   must not be negative. */
static inline double gang_run(Gang *gang, const Chore *chore, int count, int grain) {
    return gang && count > grain ? gang_share_out(gang, chore, count, grain)
                                 : chore->run(chore, (Slice){0, count});
}

#endif
