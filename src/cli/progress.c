#include "cli/progress.h"

#include "base/clock.h"
#include "base/real.h"
#include "cli/messages.h"
#include "output/explain.h"

#include <stdio.h>
#include <unistd.h>

enum { BAR_WIDTH = 30, HOUR = 3600 };
/* In seconds. A projection from less than the last of these would rest on the start alone. */
static const double FIRST_DELAY = 1, REDRAW_DELAY = 0.2, CAUSE_DELAY = 3, PROJECTION_DELAY = 5;

static SharedProgress *redirection;

void progress_redirect(SharedProgress *shared) {
    redirection = shared;
}

static double seconds_left(const Progress *progress) {
    return (clock_rough_seconds() - progress->began) * (1 - progress->fraction) / progress->fraction;
}

static void draw_bar(Progress *progress) {
    char bar[BAR_WIDTH + 1] = {0};
    for (int k = 0; k < BAR_WIDTH; k++)
        bar[k] = k + 0.5 < progress->fraction * BAR_WIDTH ? '#' : '-';
    const long left = lround(smaller(seconds_left(progress), 1e9));
    fprintf(stderr, "\r[%s] %3.0f%%  %ld:%02ld:%02ld left\033[K", bar, floor(100 * progress->fraction),
            left / HOUR, left / 60 % 60, left % 60);
    progress->is_drawn = true;
}

static void warn_of_hours(Progress *progress, const char *cause) {
    const double hours = seconds_left(progress) / HOUR, days = hours / 24;
    Arena arena = {0};
    progress_clear(progress);
    print_text(text_of(text_format(&arena, "wrsim: note: at this rate it will take about %.3g %s%s%s\n",
                                   days > 730 ? round(days / 365)
                                   : days > 2 ? round(days)
                                              : round(10 * hours) / 10,
                                   days > 730 ? "years"
                                   : days > 2 ? "days"
                                              : "hours",
                                   cause ? ": " : "", cause ? text_printable(&arena, text_of(cause)) : "")));
    progress->may_warn = false;
    arena_free(&arena);
}

static bool is_warning_due(const Progress *progress) {
    return progress->may_warn && progress->fraction > 0 &&
           clock_rough_seconds() > progress->began + PROJECTION_DELAY && seconds_left(progress) > HOUR;
}

void progress_show(Progress *progress, double fraction, const char *cause) {
    const double now = clock_rough_seconds();
    progress->fraction = fraction;
    if (redirection) {
        redirection->fraction = fraction;
        return;
    }
    if (is_warning_due(progress))
        warn_of_hours(progress, cause);
    if (progress->has_bar && fraction > 0 &&
        now > larger(progress->began + FIRST_DELAY, progress->drawn_at + REDRAW_DELAY)) {
        draw_bar(progress);
        progress->drawn_at = now;
    }
}

/* Parareal's fraction slips when one more sweep turns out to be needed, but not to less than half. */
static void report(Monitor *self, double fraction, Propagator *run, double from) {
    Progress *progress = (Progress *)self;
    if (2 * fraction < progress->fraction)
        progress->began = clock_rough_seconds();
    progress->fraction = fraction;
    const bool tells_parent =
        redirection && !redirection->has_cause && clock_rough_seconds() > progress->began + CAUSE_DELAY;
    Arena arena = {0};
    const char *cause = tells_parent || (!redirection && is_warning_due(progress))
                            ? explain_short_steps(progress->circuit, run, from, &arena)
                            : NULL;
    if (tells_parent) {
        snprintf(redirection->cause, sizeof redirection->cause, "%s", cause);
        redirection->has_cause = true;
    }
    progress_show(progress, fraction, cause);
    arena_free(&arena);
}

static bool observe_point(Observer *self, const Segment *segment) {
    (void)segment;
    Progress *progress = (Progress *)((char *)self - offsetof(Progress, observer));
    progress_show(progress, ++progress->points_done / progress->points, NULL);
    return true;
}

Progress progress_create(bool quiet, bool rows_to_standard_output) {
    return (Progress){{report},
                      {observe_point},
                      .began = clock_rough_seconds(),
                      .has_bar = !quiet && isatty(STDERR_FILENO) &&
                                 !(rows_to_standard_output && isatty(STDOUT_FILENO)),
                      .may_warn = !quiet};
}

void progress_attach(Progress *progress, Recorder *recorder) {
    const Analysis *analysis = &recorder->circuit->analysis;
    progress->circuit = recorder->circuit;
    progress->points = 1;
    for (int a = 0; a < analysis->sweeps; a++)
        progress->points *= grid_count(&analysis->swept[a].grid);
    if (analysis->sweeps)
        VEC_PUSH(recorder->observers, &progress->observer);
}

void progress_clear(Progress *progress) {
    if (progress->is_drawn)
        fputs("\r\033[K", stderr);
    progress->is_drawn = false;
}
