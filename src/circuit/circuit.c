#include "circuit/elaboration.h"

#include "analysis/periodic_sources.h"

#include "relax/picard.h"
#include "solve/index.h"
#include "step/pc_plan.h"
#include "system/memory_terms.h"
#include "system/topology.h"

static void override_parameters(Build *build) {
    Builder *builder = &build->builder;
    EACH (override, build->overrides->parameters) {
        Binding *binding = scope_find_here(&build->top, override->name, false);
        const Field value = {.kind = FIELD_WORD, .text = override->value},
                    *kept = ARENA_COPY(&builder->arena, Field, &value, 1);
        Suggestion suggestion = {.wanted = override->name};
        if (binding && binding->definition) {
            binding->definition = kept;
        } else if (!binding && override->is_swept) {
            scope_bind(&build->top, (Binding){.name = override->name,
                                              .definition = kept,
                                              .home = &build->top,
                                              .was_read = alter_stepped_part(build, override->name, kept)});
        } else {
            scope_suggest(&build->top, false, &suggestion);
            ERROR_AT(builder->diagnostics, override->name.start, "the netlist has no .param '%.*s'%s",
                     TEXT_ARG(override->name), suggestion_text(&suggestion, &builder->arena));
        }
    }
}

static void report_unused_sweeps(Build *build) {
    EACH (override, build->overrides->parameters) {
        const Binding *binding = scope_find_here(&build->top, override->name, false);
        if (!override->is_swept || build->builder.diagnostics->errors || binding->was_read ||
            build->builder.lowering.draws)
            continue;
        Suggestion suggestion = {.wanted = override->name};
        EACH (other, build->top.bindings)
            if (other != binding)
                suggestion_consider(&suggestion, other->name);
        ERROR_AT(build->builder.diagnostics, override->name.start,
                 "nothing reads the swept parameter '%.*s'%s", TEXT_ARG(override->name),
                 suggestion_text(&suggestion, &build->builder.arena));
    }
}

static void build_open(Build *build, Circuit *circuit, const Deck *deck, const Overrides *overrides,
                       Diagnostics *diagnostics) {
    *circuit = (Circuit){.settings = settings_default(), .dialect = deck->dialect};
    model_init(&circuit->model);
    *build = (Build){.circuit = circuit, .model_cache = model_cache_create(), .overrides = overrides};
    builder_init(&build->builder, &circuit->model, deck, &circuit->settings, diagnostics);
    build->top = scope_inside(build->builder.prelude);
    build->top.body = &deck->top;
    bind_definitions(build, &build->top);
    override_parameters(build);
}

static void build_close(Build *build) {
    scope_free(&build->top);
    VEC_FREE(build->controls);
    VEC_FREE(build->runs);
    VEC_FREE(build->current_plots);
    VEC_FREE(build->equations);
    VEC_FREE(build->real_parts);
    VEC_FREE(build->angles);
    model_cache_free(build->model_cache);
    builder_free(&build->builder);
}

Sweep circuit_read_sweep(const Deck *deck, const Overrides *overrides, Diagnostics *diagnostics) {
    Sweep sweep = {0};
    bool has_steps = overrides->sweep.count > 0;
    EACH (card, deck->top.cards)
        has_steps |= is_sweep_card(*card);
    if (!has_steps)
        return sweep;
    Circuit circuit;
    Build build;
    build_open(&build, &circuit, deck, overrides, diagnostics);
    read_steps(&build, &sweep);
    build_close(&build);
    circuit_free(&circuit);
    return sweep;
}

static void note_readers(Build *build) {
    Builder *builder = &build->builder;
    EACH (body, builder->deck->bodies) {
        EACH (card, (*body)->definitions)
            builder_note_readers(builder, *card);
        EACH (card, (*body)->cards)
            if (!build->overrides->probes.count || !is_probe_card((*card)->head))
                builder_note_readers(builder, *card);
    }
    EACH (command, builder->deck->script)
        builder_note_text(builder, command_text(&command->card));
    if (!build->overrides->probes.count)
        note_wildcards(build);
    EACH (probe, build->overrides->probes)
        builder_note_text(builder, *probe);
}

static Horizon horizon_of(const Analysis *analysis) {
    return analysis->kind == ANALYSIS_PSS        ? HORIZON_PERIODIC
           : analysis_sweeps_frequency(analysis) ? HORIZON_BAND
           : analysis_is_steady(analysis)        ? HORIZON_DC
                                                 : HORIZON_RUN;
}

static void elaborate(Build *build) {
    Builder *builder = &build->builder;
    read_directives(build);
    builder->model->needs_bends = analysis_steps_in_time(&build->circuit->analysis) &&
                                  builder->settings->step == 0 &&
                                  builder->settings->method.family != FAMILY_PC;
    note_readers(build);
    expand_top(build);
    builder_start_nodes_behind(builder);
    add_equations(build);
    report_unused_alterations(build);
    check_couplings(builder);
    builder_resolve_references(builder);
    finish_digital_nets(builder, &build->top);
    builder_report_unresolved_nodes(builder);
    if (!builder->diagnostics->errors)
        add_shunts_to_ground(build);
    builder->elements_done = true;
    builder->model->element = NO_ELEMENT;
    resolve_analysis(build);
    read_probes(build);
    read_partitions(build);
    read_fourier_cards(build);
    read_measures(build);
    model_realize_convolutions(builder->model, horizon_of(&build->circuit->analysis), builder->diagnostics);
    check_memories(build);
    if (analysis_is_steady(&build->circuit->analysis))
        tabulate(build);
    report_unused_sweeps(build);
    warn_of_slips(build);
    EACH (library, builder->deck->missing_libraries)
        WARN_AT(builder->diagnostics, library->start, "cannot find the library '%.*s'", TEXT_ARG(*library));
}

static void list_watched(Circuit *circuit) {
    const Analysis *analysis = &circuit->analysis;
    EACH (probe, circuit->probes)
        VEC_PUSH(circuit->watched, (Watched){probe->name, probe->value, analysis->start, analysis->stop});
    EACH (measure, circuit->measures.all) {
        const Expr read[] = {measure->value, measure->triggers[0].signal, measure->triggers[1].signal};
        const double from = larger(measure->from, 0), to = smaller(measure->to, analysis->stop);
        for (int k = 0; k < COUNT_OF(read) && measure->kind != MEASURE_PARAM && from < to; k++)
            if (!graph_is_constant(&circuit->model.graph, read[k]))
                VEC_PUSH(circuit->watched, (Watched){measure->name, read[k], from, to});
    }
    EACH (probe, circuit->fourier_probes) {
        const FourierWindow window = fourier_window(probe, analysis);
        VEC_PUSH(circuit->watched,
                 (Watched){probe->name, probe->value, larger(window.from, 0), analysis->stop,
                           (int)round(window.length * window.frequency), probe->harmonics});
    }
}

static bool has_nodes(const Model *model) {
    EACH (variable, model->variables)
        if (variable->kind == VARIABLE_NODE)
            return true;
    return false;
}

static void check_method(const Circuit *circuit, Diagnostics *diagnostics) {
    const Settings *settings = &circuit->settings;
    const double stop = analysis_steps_in_time(&circuit->analysis) ? circuit->analysis.stop : 0;
    if (circuit->analysis.kind == ANALYSIS_PSS && (settings->wr || settings->parareal))
        NOTE_AT(diagnostics, NULL, ".pss integrates each period serially, without relaxation or Parareal");
    if (settings->step > 0 && settings->step < 1e-13 * stop)
        ERROR_AT(diagnostics, NULL, "a step of %g is too short to count in a run of %g", settings->step,
                 stop);
    if (settings->wr == WR_PICARD && settings->method.family == FAMILY_PC)
        ERROR_AT(diagnostics, NULL,
                 "method pc cannot be combined with --wr picard; use gauss-seidel or jacobi");
    if (settings->wr_window > 0 && settings->wr_window < 1e-10 * stop)
        ERROR_AT(diagnostics, NULL, "a window of %g is too short to count in a run of %g",
                 settings->wr_window, stop);
    if (settings->tmax > 0 && settings->tmax < 1e-13 * stop)
        ERROR_AT(diagnostics, NULL, "a longest step of %g is too short to count in a run of %g",
                 settings->tmax, stop);
}

bool circuit_build(Circuit *circuit, const Deck *deck, const Overrides *overrides, Diagnostics *diagnostics) {
    Model *model = &circuit->model;
    Build build;
    build_open(&build, circuit, deck, overrides, diagnostics);
    elaborate(&build);
    build_close(&build);

    /* Equations alone have no operating point to find: they start from their values. */
    const bool has_time = analysis_steps_in_time(&circuit->analysis);
    if (circuit->analysis.kind == ANALYSIS_PSS && !diagnostics->errors)
        periodic_sources_prepare(model, &circuit->analysis, diagnostics);
    circuit->analysis.uic = has_time && (circuit->analysis.uic || !has_nodes(model));
    check_method(circuit, diagnostics);
    if (!diagnostics->errors) {
        topology_check_loops(model, diagnostics);
        topology_regularize(model, diagnostics);
    }
    if (!diagnostics->errors)
        index_analyse(model, diagnostics);
    if (diagnostics->errors)
        return false;
    if (!circuit->analysis.uic)
        topology_add_dc_equations(model, diagnostics);
    topology_reduce(model);
    if (has_time)
        list_watched(circuit);
    if (circuit->settings.method.family == FAMILY_PC && has_time)
        pc_plan(model, &circuit->settings, diagnostics);
    if (circuit->settings.wr == WR_PICARD && circuit->analysis.kind == ANALYSIS_TRAN)
        picard_split(model, diagnostics);
    return !diagnostics->errors;
}

void circuit_free(Circuit *circuit) {
    model_free(&circuit->model);
    VEC_FREE(circuit->probes);
    model_free(&circuit->columns);
    VEC_FREE(circuit->analysis.readouts);
    VEC_FREE(circuit->analysis.columns);
    VEC_FREE(circuit->fourier_probes);
    VEC_FREE(circuit->watched);
    VEC_FREE(circuit->measures.all);
}

void overrides_free(Overrides *overrides) {
    VEC_FREE(overrides->settings);
    VEC_FREE(overrides->parameters);
    VEC_FREE(overrides->probes);
    sweep_free(&overrides->sweep);
}

Settings overrides_settings(const Overrides *overrides) {
    Settings settings = {0};
    EACH (assignment, overrides->settings)
        setting_assign(&settings, *assignment, NULL);
    return settings;
}
