#include "step/history.h"

#include "numeric/vector_ops.h"

void history_init(History *history, Arena *arena, int size, int kept) {
    *history = (History){.size = size, .kept = kept};
    for (int j = 0; j < MAX_NODES; j++)
        history->ring[j] = (Point){.x = ARENA_NEW(arena, double, kept),
                                   .q = ARENA_NEW(arena, double, size),
                                   .rate = ARENA_NEW(arena, double, size)};
}

void history_archive(History *history, Archive *archive) {
    ARCHIVE(archive, history->count);
    ARCHIVE(archive, history->steady);
    for (int age = 0; age < history->count; age++) {
        Point *point = history_point(history, age);
        ARCHIVE(archive, point->time);
        ARCHIVE(archive, point->step);
        ARCHIVE_ARRAY(archive, point->x, history->kept);
        ARCHIVE_ARRAY(archive, point->q, history->size);
        ARCHIVE_ARRAY(archive, point->rate, history->size);
    }
}

void history_ages(History *history, int first, int count, double *ages) {
    ages[0] = 0;
    for (int j = 1; j < count; j++)
        ages[j] = ages[j - 1] - history_point(history, first + j - 1)->step;
}

Polynomial history_polynomial(History *history, int first, int count) {
    Polynomial polynomial;
    polynomial.count = count;
    for (int j = 0; j < count; j++) {
        polynomial.times[j] = history_point(history, first + j)->time;
        polynomial.values[j] = history_point(history, first + j)->x;
    }
    return polynomial;
}

Polynomial history_aged_polynomial(History *history, int first, int count) {
    Polynomial polynomial;
    polynomial.count = count;
    history_ages(history, first, count, polynomial.times);
    for (int j = 0; j < count; j++)
        polynomial.values[j] = history_point(history, first + j)->x;
    return polynomial;
}

void history_cut(History *history, const Polynomial *polynomial, double age) {
    const double *charges[MAX_NODES];
    double weights[MAX_NODES];
    for (int j = 1; j < polynomial->count; j++)
        charges[j - 1] = history_point(history, j)->q;
    Point *point = history_point(history, TRIAL);
    const Point *end = history_point(history, 0);
    lagrange_value(polynomial->times, polynomial->count, age, weights);
    combine_differences(point->x, end->x, end->x, polynomial->values + 1, weights + 1, polynomial->count - 1,
                        history->kept);
    combine_differences(point->q, end->q, end->q, charges, weights + 1, polynomial->count - 1, history->size);
    point->time = end->time + age;
    point->step = end->step;
    history_push(history);
    history_restart(history);
}
