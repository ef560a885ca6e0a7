/* The dot cards that set up a run, which are read before any element. */
#include "base/real.h"
#include "circuit/elaboration.h"

static const char *const OTHER_ANALYSES = ".sens .pz .disto .fft .sp .hb .net .mc .wcase .fra";
/* After .print, these are taken for analyses even without their card. */
static const char *const OTHER_RESULTS = "disto sens hb homotopy";
static const char *const FILE_WRITERS = ".savebias .wave .savestate";

bool is_remark(Text head) {
    return text_among(head, ".backanno .title .width .watch .text .protect .unprotect .prot .unprot "
                            ".endaliases .autoconverge .distribution .external");
}

bool is_directive(Text head) {
    return analysis_is_card(head) ||
           text_among(
               head,
               ".four .fourier .temp .global .partition .step .measure .meas .csparam .tran/op .stimulus") ||
           is_options_card(head) || text_among(head, OTHER_ANALYSES) || is_remark(head) ||
           text_among(head, FILE_WRITERS) || is_probe_card(head);
}

bool names_other_analysis(const Build *build, Text word) {
    EACH (card, build->controls)
        if (text_among((*card)->head, OTHER_ANALYSES) && text_equal(text_after((*card)->head, 1), word))
            return true;
    return text_among(word, OTHER_RESULTS);
}

void read_card(Build *build, const Card *card, ReadCard read) {
    Arguments arguments = arguments_open(card, &build->builder.lowering, &build->top);
    if (arguments_are_valid(&arguments))
        read(build, &arguments);
    if (text_among(card->head, ".tran .dc .ac .noise .pss .temp"))
        arguments_warn_of_decimal_comma(&arguments, 0);
    arguments_close(&arguments);
}

static void read_globals(Build *build, Arguments *arguments) {
    for (const Field *field = NULL; (field = arguments_take(arguments));)
        table_put(&build->builder.globals, field->text, 0);
}

static void check_analyses(Build *build) {
    const bool runnable = build->circuit->offered || build->overrides->has_analysis;
    bool named = false;
    EACH (card, build->controls)
        if (text_among((*card)->head, OTHER_ANALYSES)) {
            named = true;
            diagnose(build->builder.diagnostics, runnable ? SEVERITY_WARNING : SEVERITY_ERROR,
                     (*card)->head.start, "%.*s is not run: wrsim has %s%s", TEXT_ARG((*card)->head),
                     analysis_list(".", ", ", " and ", &build->builder.arena),
                     runnable ? "" : ", and the netlist has none of them");
        }
    EACH (card, build->controls)
        if (text_among((*card)->head, FILE_WRITERS))
            WARN_AT(build->builder.diagnostics, (*card)->head.start,
                    "%.*s is passed over: a netlist writes no file", TEXT_ARG((*card)->head));
    if (!runnable && !named)
        ERROR_AT(build->builder.diagnostics, build->builder.deck->title.start,
                 "there is nothing to run: add .tran TSTEP TSTOP, or .op, .dc or .ac");
}

void read_directives(Build *build) {
    Builder *builder = &build->builder;
    Circuit *circuit = build->circuit;
    CardVec selected = {0};
    select_cards(build, &build->top, &selected);
    EACH (card, selected)
        if (text_starts((*card)->head, "."))
            VEC_PUSH(build->controls, *card);
    VEC_FREE(selected);
    list_runs(build);
    choose_run(build);
    apply_commands(build);
    read_analysis(build);
    read_settings(build);
    EACH (card, build->controls)
        if (text_is((*card)->head, ".global"))
            read_card(build, *card, read_globals);
    check_analyses(build);
    EACH (assignment, build->overrides->settings)
        setting_assign(&circuit->settings, *assignment, builder->diagnostics);
    apply_swept_values(build);
    /* Parameters read so far may have used the temperature before it was set. */
    scope_bind_number(builder->prelude, "temp", circuit->settings.temp);
    scope_bind_number(builder->prelude, "gmin", circuit->settings.gmin);
    for (Scope *scope = &build->top; scope; scope = scope->parent)
        EACH (binding, scope->bindings)
            binding->state = binding->definition ? BINDING_UNREAD : binding->state;
    builder->lowering.seed =
        hash_bits(hash_bits(hash_bits((uint64_t)circuit->settings.seed) + (uint64_t)build->overrides->point) +
                  (uint64_t)build->resets);
    builder->uic = circuit->analysis.uic;
    builder->row_step = circuit->analysis.row_step;
    const Analysis *analysis = &circuit->analysis;
    builder->stop = analysis_steps_in_time(analysis) ? analysis->stop : 0;
    builder->has_phasors = analysis_is_small_signal(analysis);
    circuit->model.span = builder->stop > 0 ? builder->stop : circuit->model.span;
    circuit->model.is_steady = analysis_is_steady(analysis);
    circuit->model.needs_noise = analysis->kind == ANALYSIS_NOISE;
    builder->sums_integrals = analysis->kind <= ANALYSIS_OP && circuit->settings.step > 0 &&
                              circuit->settings.method.family != FAMILY_RADAU;
}
