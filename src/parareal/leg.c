#include "parareal/leg.h"

#include "base/clock.h"

typedef struct Keeper {
    Sink sink;
    Wave *wave;
} Keeper;

Leg leg_create(const Course *course) {
    return (Leg){.start = state_create(course->whole->model),
                 .end = state_create(course->whole->model),
                 .wave = wave_create(course->watched_count)};
}

void leg_free(Leg *leg) {
    state_free(&leg->start);
    state_free(&leg->end);
    VEC_FREE(leg->charges);
    VEC_FREE(leg->wave.data);
    VEC_FREE(leg->relaxation.updates);
}

Start leg_start(const Leg *leg) {
    return (Start){leg->from, leg->start.values,
                   .whole_charges = leg->charges.count ? leg->charges.items : NULL, .earlier = &leg->start,
                   .as_given = leg->charges.count > 0};
}

static bool keep(Sink *sink, const Segment *segment) {
    wave_record(((Keeper *)sink)->wave, segment);
    return true;
}

void leg_run(Leg *leg, const Course *course) {
    const double began = clock_thread_seconds();
    Keeper keeper = {{keep, course->watched, course->watched_count}, &leg->wave};
    leg->wave.end = 0;
    VEC_FREE(leg->relaxation.updates);
    leg->relaxation = (RelaxationAccount){0};
    Propagator *fine = course->settings.wr
                           ? relaxation_create(course->whole, &course->settings, &leg->relaxation)
                           : serial_create(course->whole, &course->settings, 1);
    const Start start = leg_start(leg);
    if (fine->begin(fine, &start, &keeper.sink) && fine->advance(fine, leg->to))
        fine->read(fine, &leg->end);
    leg->effort = fine->effort;
    leg->failure = fine->failure;
    fine->destroy(fine);
    leg->seconds = clock_thread_seconds() - began;
}

void leg_archive_order(Leg *leg, Archive *archive) {
    ARCHIVE(archive, leg->from);
    ARCHIVE(archive, leg->to);
    state_archive(&leg->start, archive);
    ARCHIVE_VEC(archive, leg->charges);
}

void leg_archive_result(Leg *leg, Archive *archive) {
    state_archive(&leg->end, archive);
    trail_archive(&leg->wave, archive);
    ARCHIVE(archive, leg->effort);
    ARCHIVE(archive, leg->failure);
    ARCHIVE(archive, leg->seconds);
    archive_bytes(archive, &leg->relaxation, offsetof(RelaxationAccount, updates));
    ARCHIVE_VEC(archive, leg->relaxation.updates);
}
