/* A signal handler can reach nothing but globals, so what it needs is kept in them. */
#include "cli/interrupt.h"

#include "base/descriptor.h"
#include "cli/options.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define STOP_RELAY (SIGRTMIN + 1)

static pthread_t writer, relay;
static bool is_relaying;
static int terminal = STDERR_FILENO; /* the program's own standard error, which a child's is not */
static Stream *volatile guarded;
static const pid_t *volatile guarded_children;
static volatile sig_atomic_t guarded_count;

static void say(const char *text) {
    descriptor_write(terminal, text, strlen(text));
}

/* An interruption that saved no rows needs no message. */
static void clean_up(const char *cause, bool always_said) {
    for (int k = 0; k < guarded_count; k++)
        if (guarded_children[k] && !kill(guarded_children[k], SIGTERM))
            waitpid(guarded_children[k], NULL, 0);
    Stream *stream = guarded;
    const bool has_rows = stream && stream_flush(stream) && stream->whole;
    if (stream && !stream->whole)
        unlink(stream->partial);
    const char *const parts[] = {isatty(terminal) ? "\r\033[K" : "", "wrsim: error: ", cause,
                                 has_rows ? "; " : "\n"};
    for (int k = 0; k < COUNT_OF(parts) && (has_rows || always_said); k++)
        say(parts[k]);
    if (!has_rows)
        return;
    say(stream->path);
    say(" is unchanged; what was written so far is in ");
    say(stream->partial);
    say("\n");
}

static sigset_t only(int number) {
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, number);
    return set;
}

static void on_signal(int number) {
    if (!pthread_equal(pthread_self(), writer)) {
        pthread_kill(writer, number);
        return;
    }
    clean_up("interrupted", false);
    const int cause = number == SIGRTMIN ? SIGTERM : number;
    const sigset_t set = only(cause);
    signal(cause, SIG_DFL);
    pthread_sigmask(SIG_UNBLOCK, &set, NULL);
    raise(cause);
}

static void *relay_termination(void *unused) {
    sigset_t set = only(SIGTERM);
    sigaddset(&set, STOP_RELAY);
    int number = 0;
    sigwait(&set, &number);
    if (number == SIGTERM)
        pthread_kill(writer, SIGRTMIN);
    return unused;
}

/* METIS takes over the handler of SIGTERM while it runs. So that signal is blocked in every thread, and one
   thread waits for it and passes it on as another. */
static void begin_relay(void) {
    enum { STACK_BYTES = 1 << 18 };
    sigset_t all, mask;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &mask);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    is_relaying = !pthread_create(&relay, &attributes, relay_termination, NULL);
    (is_relaying ? sigaddset : sigdelset)(&mask, SIGTERM);
    pthread_attr_destroy(&attributes);
    pthread_sigmask(SIG_SETMASK, &mask, NULL);
}

/* False if the signal is to be ignored, as under nohup. */
static bool handle(int number) {
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART}, before;
    sigfillset(&action.sa_mask);
    return !sigaction(number, NULL, &before) && before.sa_handler != SIG_IGN &&
           !sigaction(number, &action, NULL);
}

static void on_out_of_memory(void) {
    if (!pthread_equal(pthread_self(), writer))
        guarded = NULL;
    clean_up("out of memory", true);
    _exit(EXIT_FAILED);
}

void interrupt_install(void) {
    writer = pthread_self();
    set_out_of_memory_handler(on_out_of_memory);
    terminal = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    handle(SIGINT);
    handle(SIGHUP);
    handle(SIGRTMIN);
    if (handle(SIGTERM))
        begin_relay();
    /* A closed pipe, and a file that grows too large, come back as errors from write. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGCHLD, SIG_DFL);
}

static void install_in_child(pid_t parent) {
    interrupt_guard_children(NULL, 0);
    interrupt_guard_stream(NULL);
    writer = pthread_self();
    signal(SIGTERM, SIG_DFL);
    handle(SIGTERM);
    begin_relay();
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    if (getppid() != parent)
        _exit(EXIT_FAILED);
}

/* The child starts threads, which POSIX allows only if the parent had a single one. SIGTERM waits meanwhile.
 */
pid_t interrupt_fork(void) {
    if (is_relaying) {
        pthread_kill(relay, STOP_RELAY);
        pthread_join(relay, NULL);
    }
    const pid_t parent = getpid(), child = fork();
    const int error = errno;
    if (!child)
        install_in_child(parent);
    else if (is_relaying)
        begin_relay();
    errno = error;
    return child;
}

void interrupt_hold_child_signal(bool is_held) {
    const sigset_t set = only(SIGCHLD);
    pthread_sigmask(is_held ? SIG_BLOCK : SIG_UNBLOCK, &set, NULL);
}

void interrupt_await_child(long nanoseconds) {
    const sigset_t set = only(SIGCHLD);
    sigtimedwait(&set, NULL, &(struct timespec){.tv_nsec = nanoseconds});
}

void interrupt_guard_stream(Stream *stream) {
    guarded = stream;
}

void interrupt_guard_children(const pid_t *children, int count) {
    guarded_count = 0;
    guarded_children = children;
    guarded_count = count;
}
