#include "cli/options.h"

const Flag flag_table[] = {
    {"output", 'o', FLAG_PATH, offsetof(Options, output), "PATH",
     "a file for the rows, or a folder for a batch, a sweep or all analyses"},
    {"analysis", 0, FLAG_ANALYSIS, 0, "WORD", "the analysis to run, if the netlist has several"},
    {"format", 0, FLAG_FORMAT, 0, "WORD", "CSV, or SPICE's binary rawfile", "csv raw"},
    {"param", 0, FLAG_PARAMETER, 0, "NAME=VALUE", "override a .param; repeatable"},
    {"probe", 0, FLAG_PROBE, 0, "EXPR", "replace the netlist's probes; repeatable"},
    {"times", 0, FLAG_PATH, offsetof(Options, times), "FILE", "one row at each time in a CSV's first column"},
    {"config", 0, FLAG_PATH, offsetof(Options, config), "FILE",
     "settings, parameters, probes and sweeps in YAML"},
    {"report", 0, FLAG_PATH, offsetof(Options, report), "FILE", "write what the run did, in YAML"},
    {"plot", 0, FLAG_PATH, offsetof(Options, plot), "FILE", "a picture: .svg, .png, or - for the terminal"},
    {"check", 0, FLAG_SWITCH, offsetof(Options, check), "", "read and analyse, but do not simulate"},
    {"quiet", 'q', FLAG_SWITCH, offsetof(Options, quiet), "", "print no messages but errors"},
    {"help", 'h', FLAG_SWITCH, offsetof(Options, help), "", "print this"},
    {"version", 0, FLAG_SWITCH, offsetof(Options, version), "", "print the version"},
};

const int flag_count = COUNT_OF(flag_table);

const char *flag_words(const Flag *flag, Arena *arena) {
    return flag->kind == FLAG_ANALYSIS ? analysis_list("", " ", " ", arena) : flag->words;
}

static const Flag *find_flag(Text name, bool is_letter) {
    for (const Flag *flag = flag_table; flag < flag_table + flag_count; flag++)
        if (is_letter ? flag->letter == name.start[0] : text_is(name, flag->name))
            return flag;
    return NULL;
}

static void report_unknown(Text name, const char *written, Diagnostics *diagnostics) {
    Suggestion suggestion = {.wanted = name};
    for (int f = 0; f < flag_count; f++)
        suggestion_consider(&suggestion, text_of(flag_table[f].name));
    for (int s = 0; s < setting_count; s++)
        suggestion_consider(&suggestion, text_of(setting_table[s].name));
    const char *hint = suggestion.best.length
                           ? text_format(&diagnostics->arena, "did you mean --%s?",
                                         setting_flag(suggestion.best, &diagnostics->arena))
                           : "see wrsim --help";
    ERROR_AT(diagnostics, NULL, "unknown flag %.*s; %s", (int)strcspn(written, "="), written, hint);
}

/* A value becomes a source of its own, so that a fault in it can be pointed at. */
static Text register_value(const char *flag, const char *value, Diagnostics *diagnostics) {
    const Text text = text_of(text_copy(&diagnostics->arena, text_of(value)));
    diagnostics_add_source(diagnostics,
                           (SourceText){text_format(&diagnostics->arena, "--%s",
                                                    setting_flag(text_of(flag), &diagnostics->arena)),
                                        text, false});
    return text;
}

static int find_word(const Flag *flag, const char *value, Diagnostics *diagnostics) {
    const Text given = register_value(flag->name, value, diagnostics);
    const char *words = flag_words(flag, &diagnostics->arena);
    const int position = text_position(given, words);
    if (position >= 0)
        return position;
    ERROR_AT(diagnostics, given.start, "%s cannot be '%s': it takes one of: %s", flag->name, value, words);
    return 0;
}

static void apply_flag(Options *options, const Flag *flag, const char *value, Diagnostics *diagnostics) {
    char *field = (char *)options + flag->offset;
    if (flag->kind == FLAG_SWITCH) {
        *(bool *)field = true;
    } else if (flag->kind == FLAG_PATH) {
        memcpy(field, &value, sizeof value);
    } else if (flag->kind == FLAG_ANALYSIS) {
        int number = 0;
        const AnalysisKind kind = analysis_numbered(text_of(value), &number);
        options->overrides.has_analysis = true;
        options->overrides.analysis =
            kind < ANALYSIS_KINDS ? kind : (AnalysisKind)find_word(flag, value, diagnostics);
        options->overrides.occurrence = number - (number > 0);
    } else if (flag->kind == FLAG_FORMAT) {
        options->format = (Format)find_word(flag, value, diagnostics);
    } else if (flag->kind == FLAG_PROBE) {
        VEC_PUSH(options->overrides.probes, register_value(flag->name, value, diagnostics));
    } else {
        Text rest = register_value(flag->name, value, diagnostics);
        const Text name = text_trim(text_split(&rest, '='));
        if (name.length && rest.length)
            VEC_PUSH(options->overrides.parameters, (Override){name, text_trim(rest)});
        else
            ERROR_AT(diagnostics, name.start, "expected NAME=VALUE");
    }
}

static void apply_setting(Options *options, const Setting *setting, const char *value,
                          Diagnostics *diagnostics) {
    const Assignment assignment = {setting, register_value(setting->name, value, diagnostics)};
    Settings trial = {0};
    if (setting_assign(&trial, assignment, diagnostics))
        VEC_PUSH(options->overrides.settings, assignment);
}

/* Returns whether it also used the next argument. */
static bool parse_flag(Options *options, const char *argument, const char *next, Diagnostics *diagnostics) {
    const bool is_letter = argument[1] != '-';
    const Text name =
        is_letter ? (Text){argument + 1, 1} : (Text){argument + 2, (int)strcspn(argument + 2, "=")};
    const char *attached = name.start[name.length] ? name.start + name.length + !is_letter : NULL;
    const Flag *flag = find_flag(name, is_letter);
    const Setting *setting = setting_find(is_letter && name.start[0] == 'j' ? text_of("threads") : name);
    const char *value = attached ? attached : next;
    const bool wants_value = !flag || flag->kind != FLAG_SWITCH;
    if ((!flag && !setting) || (is_letter && attached && !wants_value))
        report_unknown(is_letter ? text_of(argument + 1) : name, argument, diagnostics);
    else if (wants_value ? !value || !value[0] : attached != NULL)
        ERROR_AT(diagnostics, NULL, "%.*s %s", (int)strcspn(argument, "="), argument,
                 wants_value ? "needs a value" : "takes no value");
    else if (flag)
        apply_flag(options, flag, value, diagnostics);
    else
        apply_setting(options, setting, value, diagnostics);
    return (flag || setting) && wants_value && !attached;
}

void options_parse(Options *options, int count, char *const *arguments, Diagnostics *diagnostics) {
    *options = (Options){0};
    bool flags_ended = false;
    for (int i = 1; i < count; i++) {
        const char *argument = arguments[i];
        if (flags_ended || argument[0] != '-' || !argument[1])
            VEC_PUSH(options->netlists, argument);
        else if (!strcmp(argument, "--"))
            flags_ended = true;
        else
            i += parse_flag(options, argument, i + 1 < count ? arguments[i + 1] : NULL, diagnostics);
    }
}

void options_free(Options *options) {
    VEC_FREE(options->netlists);
    overrides_free(&options->overrides);
}

int options_threads(const Options *options) {
    const Settings settings = overrides_settings(&options->overrides);
    return settings_threads(&settings);
}
