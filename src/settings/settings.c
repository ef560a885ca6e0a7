#include "settings/settings.h"

#include "base/number.h"
#include "base/real.h"
#include "threads/processors.h"

#define FIELD(name, kind) #name, kind, offsetof(Settings, name)

const Setting setting_table[] = {
    {FIELD(method, SETTING_METHOD), "auto", "auto be trap bdf bdf1..bdf5 radau mtr harmonic cNk pc", 0, 0,
     "the integration formula"},
    {FIELD(step, SETTING_REAL), "auto", "auto", 0, INFINITY, "a fixed step, with no error control"},
    {FIELD(reltol, SETTING_REAL), "1e-4", "", 1e-15, 0.5, "relative tolerance of a step"},
    {FIELD(accuracy, SETTING_REAL), "off", "off", 0, 1,
     "run again until the error of the whole run is below this"},
    {FIELD(vntol, SETTING_REAL), "1e-6", "", 0, INFINITY, "absolute tolerance of voltages and .var unknowns"},
    {FIELD(abstol, SETTING_REAL), "1e-12", "", 0, INFINITY, "absolute tolerance of currents"},
    {FIELD(tmax, SETTING_REAL), "auto", "auto", 0, INFINITY, "the longest step"},
    {FIELD(gmin, SETTING_REAL), "1e-12", "0", 0, 1, "conductance across every junction"},
    {FIELD(temp, SETTING_REAL), "27", "", -ZERO_CELSIUS, INFINITY, "circuit temperature in Celsius"},
    {FIELD(tnom, SETTING_REAL), "27", "", -ZERO_CELSIUS, INFINITY,
     "temperature at which models were measured"},
    {FIELD(scale, SETTING_REAL), "1", "", 0, INFINITY, "the unit of a device's sizes, in metres"},
    {FIELD(dialect, SETTING_CHOICE), "auto", "auto ngspice ltspice pspice xyce", 0, 0,
     "whose reading counts, where programs differ"},
    {FIELD(seed, SETTING_COUNT), "1", "", 0, INT_MAX, "of the random functions and sources"},
    {FIELD(rows, SETTING_CHOICE), "auto", "auto grid steps", 0, 0, "a row every TSTEP, or for each step"},
    {FIELD(digits, SETTING_COUNT), "12", "", 10, 17, "significant digits in the CSV"},
    {FIELD(mtr_mean, SETTING_CHOICE), "vector", "vector component", 0, 0,
     "the harmonic mean of the modified trapezoid rule"},
    {FIELD(pc_corrector, SETTING_CHOICE), "standard", "standard alternative", 0, 0,
     "the corrector of method pc"},
    {FIELD(pc_accel, SETTING_CHOICE), "none", "none current voltage auto", 0, 0,
     "what the corrector updates first"},
    {FIELD(pc_alpha, SETTING_REAL), "1", "0", 0, 2, "weight of the values updated first"},
    {FIELD(pc_omega, SETTING_REAL), "1", "", 0, 2, "relaxation factor of the corrector"},
    {FIELD(pc_tol, SETTING_REAL), "auto", "auto", 0, INFINITY, "change at which the corrector stops"},
    {FIELD(threads, SETTING_COUNT), "auto", "auto", 1, 4096, "threads to use where they pay; also -j"},
    {FIELD(wr, SETTING_AUTO_CHOICE), "auto", "auto off gauss-seidel jacobi picard", 0, 0,
     "waveform relaxation; auto turns to it if a large circuit is idle"},
    {FIELD(wr_blocks, SETTING_COUNT), "auto", "auto subckt unknown", 1, 1e8,
     "how to split the system, or into how many blocks"},
    {FIELD(wr_window, SETTING_REAL), "auto", "auto", 0, INFINITY, "length of a relaxation window"},
    {FIELD(wr_guess, SETTING_CHOICE), "auto", "auto constant zero reduced", 0, 0,
     "the first waveforms of a window"},
    {FIELD(wr_accel, SETTING_CHOICE), "auto", "auto none anderson", 0, 0,
     "auto has overlap, and mixing when needed"},
    {FIELD(wr_omega, SETTING_REAL), "1", "", 0, 2, "over-relaxation factor"},
    {FIELD(wr_tol, SETTING_REAL), "auto", "auto", 0, INFINITY, "update norm at which a window is done"},
    {FIELD(wr_maxiter, SETTING_COUNT), "auto", "auto", 1, 1e6, "most sweeps for a window"},
    {FIELD(wr_fallback, SETTING_CHOICE), "on", "on off", 0, 0,
     "turn to the direct solver if blocks cost more"},
    {FIELD(parareal, SETTING_COUNT), "0", "off", 0, 1e5, "number of Parareal windows"},
    {FIELD(pr_update, SETTING_CHOICE), "auto", "auto classic consistent", 0, 0,
     "what the Parareal update corrects"},
    {FIELD(pr_start, SETTING_CHOICE), "coarse", "coarse initial", 0, 0, "where the windows first start from"},
    {FIELD(pr_coarse, SETTING_CHOICE), "auto", "auto euler smooth", 0, 0, "the coarse propagator"},
    {FIELD(pr_coarse_steps, SETTING_COUNT), "auto", "auto", 1, 1e8, "coarse steps for each window"},
    {FIELD(pr_rtol, SETTING_REAL), "auto", "auto", 0, 1, "relative size of a jump that counts as none"},
    {FIELD(pr_atol, SETTING_REAL), "auto", "auto", 0, INFINITY,
     "absolute size of a jump that counts as none"},
    {FIELD(pr_maxiter, SETTING_COUNT), "auto", "auto", 1, 1e6, "most Parareal sweeps"},
};

const int setting_count = COUNT_OF(setting_table);

const Setting *setting_find(Text name) {
    for (int s = 0; s < setting_count; s++) {
        const char *own = setting_table[s].name;
        int i = 0;
        while (i < name.length && own[i] &&
               own[i] == (name.start[i] == '-' ? '_' : lower_case(name.start[i])))
            i++;
        if (i == name.length && !own[i])
            return &setting_table[s];
    }
    return NULL;
}

const char *setting_flag(Text name, Arena *arena) {
    char *flag = text_copy(arena, name);
    for (char *underscore = flag; (underscore = strchr(underscore, '_'));)
        *underscore = '-';
    return flag;
}

static bool parse_whole(Text text, double low, double high, int *whole) {
    double value = 0;
    if (!number_parse(text, &value) || value != floor(value) || value < low || value > high)
        return false;
    *whole = (int)value;
    return true;
}

static bool parse_method(Text text, Method *method) {
    static const struct {
        const char *names;
        Method method;
    } named[] = {
        {"auto", {FAMILY_AUTO, 0, 0}},
        {"be euler", {FAMILY_BDF, 1, 0}},
        {"trap trapezoidal", {FAMILY_TRAP, 0, 0}},
        {"bdf gear", {FAMILY_BDF, 0, 0}},
        {"radau", {FAMILY_RADAU, 0, 0}},
        {"mtr", {FAMILY_MTR, 0, 1.0 / 3}},
        {"harmonic", {FAMILY_MTR, 0, 1}},
        {"pc", {FAMILY_PC, 0, 0}},
    };
    for (int i = 0; i < COUNT_OF(named); i++)
        if (text_among(text, named[i].names)) {
            *method = named[i].method;
            return true;
        }
    int n = 0;
    if (text.length == 4 && text_starts(text, "bdf") &&
        parse_whole(text_after(text, 3), 1, HIGHEST_ORDER, &n))
        *method = (Method){FAMILY_BDF, n, 0};
    else if (text.length > 2 && text_starts(text, "c") && text_is(text_after(text, text.length - 1), "k") &&
             parse_whole((Text){text.start + 1, text.length - 2}, 1, INT_MAX, &n))
        *method = (Method){FAMILY_MTR, 0, (1 - pow(-0.5, n)) / 3};
    else
        return false;
    return true;
}

static bool parse_into(const Setting *setting, Text value, char *field) {
    const int word = text_position(value, setting->words);
    int whole = setting->kind == SETTING_AUTO_CHOICE ? larger_int(word - 1, 0)
                : setting->kind == SETTING_CHOICE    ? word
                                                     : -word;
    double real = 0;
    switch (setting->kind) {
    case SETTING_METHOD:
        return parse_method(value, (Method *)(void *)field);
    case SETTING_REAL:
        if (word < 0 && !(number_parse(value, &real) && real > setting->low && real <= setting->high))
            return false;
        memcpy(field, &real, sizeof real);
        return true;
    case SETTING_CHOICE:
    case SETTING_AUTO_CHOICE:
    case SETTING_COUNT:
        if (word < 0 &&
            (setting_takes_only_words(setting) || !parse_whole(value, setting->low, setting->high, &whole)))
            return false;
        memcpy(field, &whole, sizeof whole);
    }
    return true;
}

static const char *expectation(const Setting *setting, Arena *arena) {
    if (setting_takes_only_words(setting))
        return text_format(arena, "one of: %s", setting->words);
    const char *range =
        setting->kind == SETTING_COUNT
            ? text_format(arena, "a whole number from %.0f to %.0f", setting->low, setting->high)
        : isinf(setting->high)
            ? text_format(arena, "a number above %g", setting->low)
            : text_format(arena, "a number above %g and at most %g", setting->low, setting->high);
    return setting->words[0] ? text_format(arena, "%s, or %s", range, setting->words) : range;
}

bool setting_assign(Settings *settings, Assignment assignment, Diagnostics *diagnostics) {
    const Setting *setting = assignment.setting;
    if (parse_into(setting, assignment.value, (char *)settings + setting->offset)) {
        const uint64_t bit = UINT64_C(1) << (setting - setting_table);
        const bool is_left_open = setting->kind == SETTING_AUTO_CHOICE && text_is(assignment.value, "auto");
        settings->given = is_left_open ? settings->given & ~bit : settings->given | bit;
        return true;
    }
    ERROR_AT(diagnostics, assignment.value.start, "%s cannot be '%.*s': it takes %s", setting->name,
             TEXT_ARG(assignment.value), expectation(setting, &diagnostics->arena));
    return false;
}

Settings settings_default(void) {
    _Static_assert(COUNT_OF(setting_table) <= 64, "Settings.given has a bit for each");
    Settings settings = {.step_scale = 1};
    for (int s = 0; s < setting_count; s++)
        parse_into(&setting_table[s], text_of(setting_table[s].initial),
                   (char *)&settings + setting_table[s].offset);
    return settings;
}

bool setting_is_given(const Settings *settings, const char *name) {
    return settings->given >> (setting_find(text_of(name)) - setting_table) & 1;
}

bool settings_any_given(const Settings *settings, const char *prefix) {
    for (int k = 0; k < setting_count; k++)
        if (settings->given >> k & 1 && !strncmp(setting_table[k].name, prefix, strlen(prefix)))
            return true;
    return false;
}

int settings_threads(const Settings *settings) {
    return settings->threads ? settings->threads : processors_available();
}
