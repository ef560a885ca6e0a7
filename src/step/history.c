#include "step/history.h"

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
