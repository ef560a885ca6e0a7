/* Collects errors and warnings, each with the place in a source text that caused it. */
#ifndef WRSIM_BASE_DIAGNOSTICS_H
#define WRSIM_BASE_DIAGNOSTICS_H

#include "base/dialect.h"
#include "base/file_cache.h"

/* A pointer into a registered source text, or NULL for a message without a place. */
typedef const char *Place;

typedef enum Severity { SEVERITY_NOTE, SEVERITY_WARNING, SEVERITY_ERROR } Severity;

typedef struct SourceText {
    const char *name;
    Text text;
    bool numbered; /* has line numbers: a file, not a command-line argument */
    Dialect dialect;
} SourceText;

typedef struct Message {
    Severity severity;
    Place place;
    const char *format;
    const char *cause;
} Message;

/* A zeroed Diagnostics is ready. */
typedef struct Diagnostics {
    Arena arena; /* also owns the source texts */
    VEC(SourceText) sources;
    FileCache file_cache; /* the file lookups that found the sources */
    VEC(Message) messages;
    int errors;  /* counts repeats too, so that a caller can tell whether a stage added any */
    int printed; /* how many messages have been shown */
    int kept[SEVERITY_ERROR + 1];
} Diagnostics;

void diagnostics_add_source(Diagnostics *diagnostics, SourceText source);
const SourceText *diagnostics_source_at(const Diagnostics *diagnostics, Place place);
Dialect dialect_at(const Diagnostics *diagnostics, Place place);

__attribute__((format(printf, 4, 5))) void diagnose(Diagnostics *diagnostics, Severity severity, Place place,
                                                    const char *format, ...);

#define ERROR_AT(diagnostics, place, ...) diagnose(diagnostics, SEVERITY_ERROR, place, __VA_ARGS__)
#define WARN_AT(diagnostics, place, ...) diagnose(diagnostics, SEVERITY_WARNING, place, __VA_ARGS__)
#define NOTE_AT(diagnostics, place, ...) diagnose(diagnostics, SEVERITY_NOTE, place, __VA_ARGS__)

/* A point to go back to, for something that is only tried. */
typedef struct DiagnosticsMark {
    int messages, errors;
} DiagnosticsMark;

DiagnosticsMark diagnostics_mark(const Diagnostics *diagnostics);
/* Makes warnings of the errors since the mark, each led by the words; with no words, drops them. True if
   there were any. */
bool diagnostics_demote(Diagnostics *diagnostics, DiagnosticsMark mark, const char *words);
/* Gives a place to the messages since the mark that are about text which is in no source. */
void diagnostics_relocate(Diagnostics *diagnostics, DiagnosticsMark mark, Place place);

/* True once there are so many errors that reading on would only waste time. */
bool diagnostics_saturated(const Diagnostics *diagnostics);
/* "file:line:column: error: cause", then the line and a caret. */
const char *diagnostics_render(Diagnostics *diagnostics, const Message *message);
void diagnostics_free(Diagnostics *diagnostics);

#endif
