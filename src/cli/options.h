/* The command line. */
#ifndef WRSIM_CLI_OPTIONS_H
#define WRSIM_CLI_OPTIONS_H

#include "output/table.h"

typedef enum ExitStatus { EXIT_DONE, EXIT_FAILED, EXIT_BAD_INPUT } ExitStatus;

typedef struct Options {
    VEC(const char *) netlists;
    const char *output, *times, *config, *report, *plot;
    Format format;
    bool check, quiet, help, version;
    Overrides overrides;
} Options;

typedef enum FlagKind {
    FLAG_SWITCH,
    FLAG_PATH,
    FLAG_PARAMETER,
    FLAG_PROBE,
    FLAG_ANALYSIS,
    FLAG_FORMAT
} FlagKind;

/* A flag that is not a setting. */
typedef struct Flag {
    const char *name;
    char letter;
    FlagKind kind;
    size_t offset; /* in Options, of a switch or a path */
    const char *value, *help;
    const char *words; /* read through flag_words */
} Flag;

extern const Flag flag_table[];
extern const int flag_count;
/* The words that it takes, in the order of their enum; or NULL. */
const char *flag_words(const Flag *flag, Arena *arena);

void options_parse(Options *options, int count, char *const *arguments, Diagnostics *diagnostics);
void options_free(Options *options);
/* As the flags and the configuration have it, before any netlist is read. */
int options_threads(const Options *options);
void help_print(void);

#endif
