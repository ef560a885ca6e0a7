#include "analysis/analysis.h"

typedef struct AnalysisFacts {
    const char *name;
    int turn; /* in ngspice's `run`; each from 0 up is used once */
    const char *plot_name;
} AnalysisFacts;

static const AnalysisFacts ANALYSES[] = {
    [ANALYSIS_TRAN] = {"tran", 3, "Transient Analysis"},
    [ANALYSIS_OP] = {"op", 2, "Operating Point"},
    [ANALYSIS_PSS] = {"pss", 6, "Time Domain Periodic Steady State Analysis"},
    [ANALYSIS_DC] = {"dc", 1, "DC transfer characteristic"},
    [ANALYSIS_AC] = {"ac", 0, "AC Analysis"},
    [ANALYSIS_NOISE] = {"noise", 5, "Noise Spectral Density Curves"},
    [ANALYSIS_TF] = {"tf", 4, "Transfer Function"},
};
_Static_assert(COUNT_OF(ANALYSES) == ANALYSIS_KINDS, "each analysis needs a row");

const char *analysis_name(AnalysisKind kind) {
    return ANALYSES[kind].name;
}

const char *analysis_plot_name(AnalysisKind kind) {
    return ANALYSES[kind].plot_name;
}

AnalysisKind analysis_in_turn(int turn) {
    AnalysisKind kind = ANALYSIS_TRAN;
    while (kind < ANALYSIS_KINDS && ANALYSES[kind].turn != turn)
        kind++;
    return kind;
}

const char *analysis_list(const char *prefix, const char *separator, const char *last_separator,
                          Arena *arena) {
    const char *list = "";
    for (AnalysisKind kind = 0; kind < ANALYSIS_KINDS; kind++) {
        const char *before = kind == ANALYSIS_KINDS - 1 ? last_separator : separator;
        list = text_format(arena, "%s%s%s%s", list, kind ? before : "", prefix, analysis_name(kind));
    }
    return list;
}

AnalysisKind analysis_named(Text name) {
    AnalysisKind kind = ANALYSIS_TRAN;
    while (kind < ANALYSIS_KINDS && !text_is(name, analysis_name(kind)))
        kind++;
    return kind;
}

bool analysis_is_card(Text head) {
    return text_starts(head, ".") && analysis_named(text_after(head, 1)) < ANALYSIS_KINDS;
}

const char *analysis_abscissa(const Analysis *analysis) {
    return analysis->sweeps ? analysis->swept[0].name.start : analysis->kind == ANALYSIS_TF ? NULL : "time";
}

AnalysisKind analysis_numbered(Text name, int *number) {
    enum { MAX_DIGITS = 6 };
    *number = 0;
    for (int weight = 1, digits = 0; name.length && digits < MAX_DIGITS &&
                                     name.start[name.length - 1] >= '0' && name.start[name.length - 1] <= '9';
         digits++, weight *= 10)
        *number += weight * (name.start[--name.length] - '0');
    return analysis_named(name);
}

const char *analysis_label(AnalysisKind kind, int occurrence, Arena *arena) {
    return occurrence ? text_format(arena, "%s%d", analysis_name(kind), occurrence + 1) : analysis_name(kind);
}
