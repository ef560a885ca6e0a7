#include "output/report.h"

void report_structure(YamlWriter *writer, const Circuit *circuit) {
    const Model *model = &circuit->model;
    yaml_whole(writer, "unknowns", model->unknown_count);
    yaml_whole(writer, "index", model->index);
    yaml_whole(writer, "elements", model->elements.count);
}

void report_outcome(YamlWriter *writer, const Circuit *circuit, const Outcome *outcome) {
    static const char *const strategies[] = {"none", "newton", "gmin stepping", "source stepping", "pseudo-transient"};
    const Effort *effort = &outcome->effort;
    yaml_text(writer, "operating_point", strategies[outcome->strategy]);
    yaml_whole(writer, "steps", effort->steps);
    yaml_whole(writer, "rejected_steps", effort->rejected_steps);
    yaml_whole(writer, "newton_iterations", effort->newton_iterations);
    yaml_whole(writer, "factorizations", effort->factorizations);
    yaml_whole(writer, "solves", effort->solves);
    yaml_whole(writer, "events", effort->events);
    if (outcome->failure.cause == CAUSE_NONE)
        return;
    yaml_real(writer, "stopped_at", outcome->failure.time);
    if (outcome->failure.cause < CAUSE_EXPLAINED) {
        Arena arena = {0};
        yaml_text(writer, "at_fault", model_describe(&circuit->model, outcome->failure.variable, &arena));
        arena_free(&arena);
    }
}

void report_messages(YamlWriter *writer, const Diagnostics *diagnostics) {
    for (Severity severity = SEVERITY_WARNING; severity <= SEVERITY_ERROR; severity++) {
        if (!diagnostics->kept[severity])
            continue;
        yaml_open_list(writer, severity == SEVERITY_ERROR ? "errors" : "warnings", false);
        EACH (message, diagnostics->messages)
            if (message->severity == severity)
                yaml_text(writer, NULL, message->cause);
        yaml_close_list(writer);
    }
}
