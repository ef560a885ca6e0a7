/* The settings of a run, and the one table that names them for flags, YAML and .options alike. */
#ifndef WRSIM_SETTINGS_SETTINGS_H
#define WRSIM_SETTINGS_SETTINGS_H

#include "base/diagnostics.h"

typedef enum Family {
    FAMILY_AUTO,
    FAMILY_TRAP,
    FAMILY_BDF,
    FAMILY_RADAU,
    FAMILY_MTR,
    FAMILY_PC,
    FAMILY_MULTISTEP, /* the formulas of auto but for Radau, for the companion of BDF */
} Family;

static inline bool family_chooses_rules(Family family) {
    return family == FAMILY_AUTO || family == FAMILY_MULTISTEP;
}

enum { HIGHEST_ORDER = 5 };

typedef struct Method {
    Family family;
    int order;            /* of BDF; 0 lets it vary */
    double harmonic_part; /* w of the modified trapezoid rule */
} Method;

typedef enum RowChoice { ROWS_DEFAULT, ROWS_GRID, ROWS_STEPS } RowChoice;
typedef enum MtrMean { MTR_VECTOR, MTR_COMPONENT } MtrMean;
typedef enum PcCorrector { PC_STANDARD, PC_ALTERNATIVE } PcCorrector;
typedef enum PcAccel { PC_ACCEL_NONE, PC_ACCEL_CURRENT, PC_ACCEL_VOLTAGE, PC_ACCEL_AUTO } PcAccel;

typedef enum Splitting { WR_OFF, WR_GAUSS_SEIDEL, WR_JACOBI, WR_PICARD } Splitting;
/* The values of wr_blocks that are not a count. */
enum { BLOCKS_AUTO = 0, BLOCKS_SUBCKT = -1, BLOCKS_UNKNOWN = -2 };
typedef enum WrGuess { GUESS_AUTO, GUESS_CONSTANT, GUESS_ZERO, GUESS_REDUCED } WrGuess;
typedef enum WrAccel { WR_ACCEL_AUTO, WR_ACCEL_NONE, WR_ACCEL_ANDERSON } WrAccel;
typedef enum WrFallback { WR_FALLBACK_ON, WR_FALLBACK_OFF } WrFallback;
typedef enum PrUpdate { UPDATE_AUTO, UPDATE_CLASSIC, UPDATE_CONSISTENT } PrUpdate;
typedef enum PrCoarse { COARSE_AUTO, COARSE_EULER, COARSE_SMOOTH } PrCoarse;
typedef enum PrStart { START_COARSE, START_INITIAL } PrStart;

/* Where a setting can be `auto`, that is 0. */
typedef struct Settings {
    Method method;
    double step; /* 0 for error control */
    double reltol, vntol, abstol;
    double tmax;     /* 0 for none */
    double accuracy; /* 0 for none */
    double gmin, temp, tnom, scale;
    Dialect dialect;
    int seed;
    RowChoice rows;
    int digits;
    MtrMean mtr_mean;
    PcCorrector pc_corrector;
    PcAccel pc_accel;
    double pc_alpha, pc_omega, pc_tol;
    double pc_contraction; /* not a setting, but what follows from the step */
    int threads;
    Splitting wr; /* WR_OFF for `auto` too; setting_is_given tells them apart */
    int wr_blocks, wr_maxiter;
    WrGuess wr_guess;
    WrAccel wr_accel;
    WrFallback wr_fallback;
    double wr_window, wr_omega, wr_tol;
    int parareal, pr_coarse_steps, pr_maxiter;
    PrUpdate pr_update;
    PrStart pr_start;
    PrCoarse pr_coarse;
    double pr_rtol, pr_atol;

    uint64_t given; /* a bit for each row of the table that the user has set */
    /* An analysis sets these. */
    double unobserved_reltol;  /* for what no probe reads; or 0 for no difference */
    double step_scale;         /* multiplies the bounds on a step */
    double shortest_step;      /* keeps steps clear of a false unstable mode; or 0 */
    bool gives_up_blocks;      /* they did not pay in an earlier run */
    bool steps_through_events; /* a fixed step keeps its formula, so its result is continuous in its start */
} Settings;

typedef enum SettingKind {
    SETTING_METHOD,
    SETTING_CHOICE,      /* an enum, in the order of `words` */
    SETTING_AUTO_CHOICE, /* `auto` and then an enum; `auto` is its first value, and counts as not given */
    SETTING_REAL,        /* above `low`, up to `high`; `words` may name the value 0 */
    SETTING_COUNT,       /* from `low` to `high`; `words` name 0, -1, -2 and so on */
} SettingKind;

typedef struct Setting {
    const char *name;
    SettingKind kind;
    size_t offset;
    const char *initial;
    const char *words;
    double low, high;
    const char *help;
} Setting;

static inline bool setting_takes_only_words(const Setting *setting) {
    return setting->kind != SETTING_REAL && setting->kind != SETTING_COUNT;
}

/* A setting with a value not yet applied, so that flags can be applied after the netlist's options. */
typedef struct Assignment {
    const Setting *setting;
    Text value;
} Assignment;

typedef VEC(Assignment) AssignmentVec;

extern const Setting setting_table[];
extern const int setting_count;

Settings settings_default(void);
bool setting_is_given(const Settings *settings, const char *name);
/* Whether any was given whose name begins so. */
bool settings_any_given(const Settings *settings, const char *prefix);
/* The threads to use: as many as asked for, or as there are cores to run on. */
int settings_threads(const Settings *settings);
/* Dashes and underscores are alike. NULL if there is no such setting. */
const Setting *setting_find(Text name);
/* The name as a flag spells it, without the two dashes. */
const char *setting_flag(Text name, Arena *arena);
/* Reports a bad value at its own place, and then changes nothing. */
bool setting_assign(Settings *settings, Assignment assignment, Diagnostics *diagnostics);

/* Whether work may be left undone that the probes would hardly show. Whoever chooses an accuracy or a step
 * gets all of it. */
static inline bool settings_may_economize(const Settings *settings) {
    return !setting_is_given(settings, "reltol") && settings->accuracy == 0 && settings->step == 0;
}

/* Only the looser companion of a run has its bounds on a step widened. It is meant to err. */
static inline bool settings_are_of_looser_companion(const Settings *settings) {
    return settings->step_scale > 1;
}

#endif
