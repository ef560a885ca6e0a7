#include "cli/job.h"

#include <signal.h>
#include <stdio.h>
#include <unistd.h>

_Noreturn void out_of_memory(void) {
    fputs("wrsim: error: out of memory\n", stderr);
    _exit(EXIT_FAILED);
}

static ExitStatus dispatch(const Options *options, Diagnostics *diagnostics) {
    if (options->help)
        print_help();
    else if (options->version)
        puts("wrsim " WRSIM_VERSION);
    else if (!diagnostics->errors && options->netlists.count != 1)
        ERROR_AT(diagnostics, NULL, "give one netlist, as in: wrsim circuit.net; see wrsim --help");
    if (diagnostics->errors)
        return EXIT_BAD_INPUT;
    return options->help || options->version ? EXIT_DONE
                                             : job_run(options, options->netlists.items[0], diagnostics);
}

int main(int count, char **arguments) {
    /* A reader that leaves, and a file that grows too large, come back as errors from write. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    /* The dense problems are tiny, and a pool of threads for them costs more than they do. */
    setenv("OPENBLAS_NUM_THREADS", "1", 1);
    Diagnostics diagnostics = {0};
    Options options;
    options_parse(&options, count, arguments, &diagnostics);
    const ExitStatus status = dispatch(&options, &diagnostics);
    print_messages(&diagnostics, options.quiet);
    options_free(&options);
    diagnostics_free(&diagnostics);
    return (int)status;
}
