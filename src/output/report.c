#include "output/report.h"

void report_structure(YamlWriter *writer, const Circuit *circuit) {
    const Model *model = &circuit->model;
    yaml_writer_text(writer, "analysis", analysis_name(circuit->analysis.kind));
    yaml_writer_text(writer, "dialect", dialect_name(circuit->dialect));
    yaml_writer_integer(writer, "unknowns", model->unknown_count);
    yaml_writer_integer(writer, "index", model->index);
    yaml_writer_integer(writer, "elements", model->elements.count);
}

void report_outcome(YamlWriter *writer, const Circuit *circuit, const Outcome *outcome) {
    static const char *const strategies[] = {"none", "newton", "gmin stepping", "source stepping",
                                             "pseudo-transient"};
    const Statistics *statistics = &outcome->run.statistics;
    yaml_writer_text(writer, "operating_point", strategies[outcome->strategy]);
    if (outcome->pruned)
        yaml_writer_integer(writer, "unknowns_left_out", outcome->pruned);
    yaml_writer_integer(writer, "steps", statistics->steps);
    yaml_writer_integer(writer, "rejected_steps", statistics->rejected_steps);
    yaml_writer_integer(writer, "newton_iterations", statistics->newton_iterations);
    yaml_writer_integer(writer, "factorizations", statistics->factorizations);
    yaml_writer_integer(writer, "solves", statistics->solves);
    yaml_writer_integer(writer, "events", statistics->events);
    if (statistics->skipped_cycles)
        yaml_writer_integer(writer, "skipped_cycles", statistics->skipped_cycles);
    if (circuit->settings.method.family == FAMILY_MTR)
        yaml_writer_integer(writer, "safe_steps", statistics->safe_steps);
    if (outcome->run.estimate.name && outcome->run.failure.cause == CAUSE_NONE) {
        yaml_writer_open_map(writer, "error");
        yaml_writer_real(writer, "estimate", outcome->run.estimate.error);
        yaml_writer_text(writer, "probe", outcome->run.estimate.name);
        yaml_writer_integer(writer, "runs", outcome->run.runs);
        yaml_writer_real(writer, "reltol", outcome->run.reltol);
        if (isfinite(outcome->run.holds_until))
            yaml_writer_real(writer, "holds_until", outcome->run.holds_until);
        yaml_writer_close_map(writer);
    }
    if (outcome->run.failure.cause == CAUSE_NONE)
        return;
    yaml_writer_real(writer, "stopped_at", outcome->run.failure.time);
    if (outcome->run.failure.cause < CAUSE_STATED) {
        Arena arena = {0};
        yaml_writer_text(writer, "at_fault",
                         model_describe(&circuit->model, outcome->run.failure.variable, &arena));
        arena_free(&arena);
    }
}

void report_scalars(YamlWriter *writer, const Entry *entry, bool parameters) {
    Arena arena = {0};
    int count = 0;
    EACH (scalar, entry->scalars) {
        if (scalar->is_parameter != parameters)
            continue;
        if (!count++)
            yaml_writer_open_map(writer, parameters ? "parameters" : "measures");
        yaml_writer_real(writer, text_copy(&arena, scalar->name), scalar->value);
    }
    if (count)
        yaml_writer_close_map(writer);
    arena_free(&arena);
}

void report_pc(YamlWriter *writer, const Settings *settings, const Statistics *statistics) {
    static const char *const accelerations[] = {"none", "current", "voltage"};
    if (settings->method.family != FAMILY_PC || settings->pc_accel == PC_ACCEL_AUTO)
        return;
    yaml_writer_open_map(writer, "pc");
    yaml_writer_real(writer, "contraction", settings->pc_contraction);
    yaml_writer_integer(writer, "iterations", statistics->pc_iterations);
    yaml_writer_real(writer, "step", settings->step);
    yaml_writer_text(writer, "acceleration", accelerations[settings->pc_accel]);
    yaml_writer_close_map(writer);
}

static void open_relaxation(YamlWriter *writer, int blocks, Convergence convergence) {
    yaml_writer_open_map(writer, "wr");
    yaml_writer_integer(writer, "blocks", blocks);
    yaml_writer_real(writer, "rho", convergence.rho);
    yaml_writer_real(writer, "suggested_window", convergence.window);
}

void report_relaxation(YamlWriter *writer, const RelaxationStatistics *statistics) {
    if (!statistics->blocks)
        return;
    open_relaxation(writer, statistics->blocks, statistics->convergence);
    yaml_writer_integer(writer, "windows", statistics->windows);
    yaml_writer_integer(writer, "iterations", statistics->iterations);
    yaml_writer_integer(writer, "block_solves", statistics->solves);
    yaml_writer_integer(writer, "merges", statistics->merges);
    if (statistics->has_fallen_back)
        yaml_writer_real(writer, "direct_from", statistics->fallback_time);
    const ClusterProjection *projection = &statistics->projection;
    if (projection->solve_seconds > 0) {
        yaml_writer_open_map(writer, "projection");
        yaml_writer_text(writer, "assumes", "64 ranks, 5 us and 1 GB/s for a message, and only the sweeps");
        yaml_writer_real(writer, "solve_seconds", projection->solve_seconds);
        yaml_writer_real(writer, "boundary_bytes", projection->boundary_bytes);
        yaml_writer_real(writer, "critical_path_seconds", projection->critical_path_seconds);
        yaml_writer_real(writer, "gain", projection->solve_seconds / projection->critical_path_seconds);
        yaml_writer_close_map(writer);
    }
    yaml_writer_reals(writer, "updates", statistics->updates.items, statistics->updates.count);
    yaml_writer_close_map(writer);
}

void report_parareal(YamlWriter *writer, const PararealStatistics *statistics) {
    if (!statistics->windows)
        return;
    report_relaxation(writer, &statistics->relaxation);
    yaml_writer_open_map(writer, "parareal");
    yaml_writer_integer(writer, "windows", statistics->windows);
    if (statistics->ends.count)
        yaml_writer_reals(writer, "window_ends", statistics->ends.items, statistics->ends.count);
    yaml_writer_integer(writer, "iterations", statistics->jumps.count);
    yaml_writer_text(writer, "update", statistics->classic ? "classic" : "consistent");
    if (statistics->uses_forecast)
        yaml_writer_text(writer, "starts", "forecast");
    yaml_writer_reals(writer, "jumps", statistics->jumps.items, statistics->jumps.count);
    if (statistics->has_fallen_back)
        yaml_writer_real(writer, "serial_from", statistics->fallback_time);
    yaml_writer_integer(writer, "workers", statistics->workers);
    yaml_writer_reals(writer, "coarse_seconds", statistics->coarse_seconds.items,
                      statistics->coarse_seconds.count);
    yaml_writer_open_list(writer, "fine_seconds", false);
    for (int at = 0; at < statistics->fine_seconds.count; at += statistics->windows)
        yaml_writer_reals(writer, NULL, statistics->fine_seconds.items + at, statistics->windows);
    yaml_writer_close_list(writer);
    const double path = parareal_critical_path_seconds(statistics),
                 serial = parareal_serial_seconds(statistics);
    yaml_writer_open_map(writer, "projection");
    yaml_writer_text(writer, "assumes",
                     "one worker for each window, one for the coarse sweeps, and no cost of communication");
    yaml_writer_real(writer, "critical_path_seconds", path);
    yaml_writer_real(writer, "serial_seconds", serial);
    yaml_writer_real(writer, "gain", serial / path);
    yaml_writer_close_map(writer);
    yaml_writer_close_map(writer);
}

void report_preview(YamlWriter *writer, const Preview *preview) {
    const Plan *plan = &preview->plan;
    Arena arena = {0};
    open_relaxation(writer, plan->partition.count, preview->convergence);
    yaml_writer_open_list(writer, "partition", false);
    for (const Subdomain *block = plan->blocks; block < plan->blocks + plan->partition.count; block++) {
        yaml_writer_open_map(writer, NULL);
        yaml_writer_text(writer, "name", block->name);
        yaml_writer_integer(writer, "overlap", block->count - block->owned);
        yaml_writer_open_list(writer, "unknowns", true);
        for (int i = 0; i < block->owned; i++)
            if (model_is_named(plan->whole->model, block->unknowns[i]))
                yaml_writer_text(writer, NULL,
                                 model_describe(plan->whole->model, block->unknowns[i], &arena));
        yaml_writer_close_list(writer);
        yaml_writer_close_map(writer);
    }
    yaml_writer_close_list(writer);
    yaml_writer_close_map(writer);
    arena_free(&arena);
}

void report_arcs(YamlWriter *writer, const Model *model, const ArcStatistics *arcs) {
    if (!arcs || !model->arcs.count)
        return;
    yaml_writer_open_map(writer, "arcs");
    for (int a = 0; a < model->arcs.count; a++) {
        yaml_writer_open_map(writer, model->elements.items[model->arcs.items[a].element].name);
        yaml_writer_real(writer, "first_ignition", arcs[a].first_ignition);
        yaml_writer_integer(writer, "ignitions", arcs[a].ignitions);
        yaml_writer_real(writer, "energy", arcs[a].energy);
        yaml_writer_close_map(writer);
    }
    yaml_writer_close_map(writer);
}

void report_messages(YamlWriter *writer, const Diagnostics *diagnostics) {
    for (Severity severity = SEVERITY_WARNING; severity <= SEVERITY_ERROR; severity++) {
        if (!diagnostics->kept[severity])
            continue;
        yaml_writer_open_list(writer, severity == SEVERITY_ERROR ? "errors" : "warnings", false);
        EACH (message, diagnostics->messages)
            if (message->severity == severity)
                yaml_writer_text(writer, NULL, message->cause);
        yaml_writer_close_list(writer);
    }
}

void report_fourier(YamlWriter *writer, const Spectrum *spectra, int count) {
    yaml_writer_open_list(writer, "fourier", false);
    for (const Spectrum *spectrum = spectra; spectrum < spectra + count; spectrum++) {
        yaml_writer_open_map(writer, NULL);
        yaml_writer_text(writer, "probe", spectrum->probe->name);
        yaml_writer_real(writer, "frequency", spectrum->frequency);
        yaml_writer_real(writer, "dc", spectrum->dc);
        yaml_writer_real(writer, "thd", spectrum->thd);
        yaml_writer_reals(writer, "magnitudes", spectrum->magnitudes, spectrum->probe->harmonics);
        yaml_writer_reals(writer, "phases", spectrum->phases, spectrum->probe->harmonics);
        yaml_writer_close_map(writer);
    }
    yaml_writer_close_list(writer);
}

void report_noise(YamlWriter *writer, const Model *model, const double *powers) {
    yaml_writer_open_map(writer, "noise");
    yaml_writer_real(writer, "total", noise_total(model, powers));
    yaml_writer_open_map(writer, "sources");
    for (int e = 0; e < model->elements.count; e++)
        if (powers[e] > 0)
            yaml_writer_real(writer, model->elements.items[e].name, sqrt(powers[e]));
    yaml_writer_close_map(writer);
    yaml_writer_close_map(writer);
}

void report_steady_state(YamlWriter *writer, const SteadyState *state) {
    yaml_writer_open_map(writer, "pss");
    yaml_writer_real(writer, "frequency", state->frequency);
    yaml_writer_integer(writer, "periods", lround(state->periods));
    yaml_writer_real(writer, "multiplier", state->multiplier);
    yaml_writer_close_map(writer);
}
