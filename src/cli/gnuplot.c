#include "cli/gnuplot.h"

#include "base/real.h"
#include "cli/output_files.h"
#include "cli/scratch.h"

#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

/* Some systems tell of a program that could not be started only by this exit status. */
enum { NOT_EXECUTED = 127 };
enum { STREAMS = 3, DEFAULT_COLUMNS = 100, DEFAULT_LINES = 32 };

static Canvas canvas_for(const char *path, Text title) {
    struct winsize size = {0};
    const bool known = !ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) && size.ws_col >= 40;
    return (Canvas){plot_kind(path), known ? size.ws_col - 1 : DEFAULT_COLUMNS,
                    known ? size.ws_row : DEFAULT_LINES, title};
}

/* Returns an errno, or -1 if gnuplot itself failed. */
static int spawn(const int streams[STREAMS]) {
    char program[] = "gnuplot", no_settings[] = "--default-settings";
    char *const arguments[] = {program, no_settings, NULL};
    posix_spawn_file_actions_t actions;
    if (posix_spawn_file_actions_init(&actions))
        out_of_memory();
    for (int s = 0; s < STREAMS; s++)
        posix_spawn_file_actions_adddup2(&actions, streams[s], s);
    posix_spawnattr_t attributes;
    sigset_t none;
    if (posix_spawnattr_init(&attributes))
        out_of_memory();
    sigemptyset(&none);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
    pid_t child = 0;
    int status = 0;
    const int error = posix_spawnp(&child, program, &actions, &attributes, arguments, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    if (error || waitpid(child, &status, 0) < 0)
        return error ? error : -1;
    return WIFEXITED(status) && WEXITSTATUS(status) == NOT_EXECUTED ? ENOENT : status ? -1 : 0;
}

static bool write_script(int descriptor, const Picture *picture, Canvas canvas) {
    FILE *script = fdopen(dup(descriptor), "w");
    if (!script)
        return false;
    if (picture)
        plot_write_script(script, picture, canvas);
    else
        plot_write_terminal(script, canvas);
    return !fclose(script) && !lseek(descriptor, 0, SEEK_SET);
}

static void report_failure(int error, const Bytes *messages, Diagnostics *diagnostics) {
    enum { QUOTED_BYTES = 200 };
    const Text last =
        text_after((Text){messages->items, messages->count}, larger_int(messages->count - QUOTED_BYTES, 0));
    if (error > 0)
        ERROR_AT(
            diagnostics, NULL,
            "cannot run gnuplot, which draws the picture: %s; on Debian it is in the package gnuplot-nox",
            strerror(error));
    else
        ERROR_AT(diagnostics, NULL, "gnuplot could not draw the picture: %.*s", TEXT_ARG(text_trim(last)));
}

/* With no picture, only the terminal is set. */
static bool render(const Picture *picture, Canvas canvas, Bytes *drawing, Diagnostics *diagnostics) {
    const int streams[STREAMS] = {scratch_small_file(), scratch_small_file(), scratch_small_file()};
    const bool is_written = streams[STDOUT_FILENO] >= 0 && streams[STDERR_FILENO] >= 0 &&
                            write_script(streams[STDIN_FILENO], picture, canvas);
    const int error = is_written ? spawn(streams) : errno;
    scratch_read(streams[error ? STDERR_FILENO : STDOUT_FILENO], drawing);
    if (!is_written)
        scratch_report(error, diagnostics);
    else if (error)
        report_failure(error, drawing, diagnostics);
    for (int s = 0; s < STREAMS; s++)
        if (streams[s] >= 0)
            close(streams[s]);
    return is_written && !error;
}

bool gnuplot_check(const char *path, Diagnostics *diagnostics) {
    Bytes bytes = {0};
    const bool works = render(NULL, canvas_for(path, text_of("")), &bytes, diagnostics);
    VEC_FREE(bytes);
    return works;
}

bool gnuplot_draw(const Picture *picture, Text title, const char *path, Diagnostics *diagnostics) {
    Bytes bytes = {0};
    const bool is_drawn = render(picture, canvas_for(path, title), &bytes, diagnostics) &&
                          output_write(path, &bytes, diagnostics);
    if (is_drawn && picture->left_out)
        WARN_AT(diagnostics, NULL,
                "the picture shows the first %d traces, and leaves out %d; choose fewer with --probe",
                MAX_TRACES, picture->left_out);
    VEC_FREE(bytes);
    return is_drawn;
}
