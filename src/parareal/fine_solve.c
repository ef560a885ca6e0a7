#include "parareal/fine_solve.h"

#include "base/clock.h"
#include "base/real.h"
#include "threads/processors.h"

typedef struct WaveformSink {
    Sink sink;
    Waveform *wave;
} WaveformSink;

/* Parareal pays only where fast detail is soon forgotten. So a solve for its end alone has a looser tolerance
   but for the last part of the window (after Maday and Mula 2020). */
static const double ROUGH_FACTOR = 16, ROUGHEST = 0.02;

FineSolve fine_solve_create(const FineProblem *problem) {
    return (FineSolve){.start = state_create(problem->whole->model),
                       .end = state_create(problem->whole->model),
                       .wave = waveform_create(problem->output_count)};
}

void fine_solve_free(FineSolve *fine_solve) {
    state_free(&fine_solve->start);
    state_free(&fine_solve->end);
    VEC_FREE(fine_solve->charges);
    VEC_FREE(fine_solve->settled);
    VEC_FREE(fine_solve->wave.data);
    VEC_FREE(fine_solve->relaxation.updates);
}

Start fine_solve_start(const FineSolve *fine_solve) {
    return (Start){fine_solve->from, fine_solve->start.values,
                   .whole_charges = fine_solve->charges.count ? fine_solve->charges.items : NULL,
                   .earlier = &fine_solve->start, .as_given = fine_solve->charges.count > 0};
}

State fine_solve_settled_start(const FineSolve *fine_solve) {
    State start = fine_solve->start;
    start.values = fine_solve->settled.count ? fine_solve->settled.items : start.values;
    return start;
}

static bool record(Sink *sink, const Segment *segment) {
    waveform_record(((WaveformSink *)sink)->wave, segment);
    return true;
}

static void report(FineProgress *progress, Propagator *fine, double from, double covered) {
#pragma omp critical(progress)
    {
        progress->done += covered;
        progress->monitor->report(progress->monitor,
                                  progress->first + (progress->last - progress->first) * progress->done /
                                                        progress->expected,
                                  fine, from);
    }
}

/* A predicted start may be nonsense, such as a diode at many volts, from which the steps get nowhere. */
static bool is_hopeless(const Propagator *fine, const FineSolve *fine_solve) {
    enum { MOST_SOLVES_FOR_A_STEP = 30 };
    const Statistics *spent = &fine->statistics;
    return fine_solve->is_speculative && spent->work > WORK_BETWEEN_REPORTS &&
           (spent->rejected_steps > spent->steps || spent->solves > MOST_SOLVES_FOR_A_STEP * spent->steps);
}

static bool cover_part(Propagator *fine, const FineSolve *fine_solve, const FineProblem *problem,
                       double end) {
    while (fine->now < end - time_resolution(problem->whole->model)) {
        const double reached = fine->now;
        if (!fine->advance(fine, fine_solve->to, (Pause){end, WORK_BETWEEN_REPORTS}))
            return false;
        if (is_hopeless(fine, fine_solve)) {
            fine->failure = (Failure){.cause = CAUSE_STEP_TOO_SMALL, .time = fine->now};
            return false;
        }
        if (problem->progress)
            report(problem->progress, fine, fine_solve->from, fine->now - reached);
    }
    return true;
}

static bool cover_window(Propagator *fine, FineSolve *fine_solve, const FineProblem *problem,
                         Settings *settings) {
    const double length = fine_solve->to - fine_solve->from, reltol = problem->settings.reltol;
    for (int part = 0; part < WINDOW_PARTS; part++) {
        const int left = WINDOW_PARTS - 1 - part;
        const double before = fine->statistics.work;
        settings->reltol = fine_solve->is_rough && left
                               ? clamp(ROUGH_FACTOR * reltol, reltol, larger(ROUGHEST, reltol))
                               : reltol;
        if (!cover_part(fine, fine_solve, problem, fine_solve->to - length * left / WINDOW_PARTS))
            return false;
        fine_solve->work[part] = fine->statistics.work - before;
    }
    return true;
}

static bool begin_window(Propagator *fine, FineSolve *fine_solve, const Settings *settings, Sink *sink) {
    const Start start = fine_solve_start(fine_solve);
    fine_solve->settled.count = 0;
    if (!fine->begin(fine, &start, sink))
        return false;
    if (start.as_given && settings->step == 0) {
        fine->read(fine, &fine_solve->end);
        VEC_RESIZE(fine_solve->settled, fine_solve->end.variable_count);
        copy_reals(fine_solve->settled.items, fine_solve->end.values, fine_solve->settled.count);
    }
    return true;
}

void fine_solve_run(FineSolve *fine_solve, const FineProblem *problem) {
    processors_unbind();
    const double began = clock_thread_seconds();
    WaveformSink recorder = {{record, problem->outputs, problem->output_count}, &fine_solve->wave};
    fine_solve->wave.end = 0;
    VEC_FREE(fine_solve->relaxation.updates);
    fine_solve->relaxation = (RelaxationStatistics){0};
    Settings settings = problem->settings;
    Propagator *fine = settings.wr
                           ? relaxation_create(problem->whole, &settings, NULL, &fine_solve->relaxation)
                           : serial_create(problem->whole, &settings, 1);
    if (!problem->settings.wr)
        stepper_share_code(serial_stepper(fine), problem->code_cache);
    if (begin_window(fine, fine_solve, &settings, &recorder.sink) &&
        cover_window(fine, fine_solve, problem, &settings))
        fine->read(fine, &fine_solve->end);
    fine_solve->statistics = fine->statistics;
    fine_solve->failure = fine->failure;
    fine->destroy(fine);
    fine_solve->seconds = clock_thread_seconds() - began;
}

void fine_solve_archive_input(FineSolve *fine_solve, Archive *archive) {
    ARCHIVE(archive, fine_solve->from);
    ARCHIVE(archive, fine_solve->to);
    ARCHIVE(archive, fine_solve->is_speculative);
    ARCHIVE(archive, fine_solve->is_rough);
    state_archive(&fine_solve->start, archive);
    ARCHIVE_VEC(archive, fine_solve->charges);
}

void fine_solve_archive_result(FineSolve *fine_solve, Archive *archive) {
    ARCHIVE_VEC(archive, fine_solve->settled);
    state_archive(&fine_solve->end, archive);
    samples_archive(&fine_solve->wave, archive);
    ARCHIVE(archive, fine_solve->statistics);
    ARCHIVE(archive, fine_solve->work);
    ARCHIVE(archive, fine_solve->failure);
    ARCHIVE(archive, fine_solve->seconds);
    archive_bytes(archive, &fine_solve->relaxation, offsetof(RelaxationStatistics, updates));
    ARCHIVE_VEC(archive, fine_solve->relaxation.updates);
}
