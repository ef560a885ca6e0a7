#include "relax/subsystem.h"

#include "base/real.h"

/* A solve that reads guesses is off by a tenth of the swing or so, whatever its steps. */
static const double ROUGH_FACTOR = 100, ROUGHEST = 0.03;

/* Two solves on different steps differ as the tolerance to the power of 2/3. So beyond this, they differ by
   fewer tolerances. */
static const double USUAL_RELTOL = 1e-4;

static bool take(Sink *sink, const Segment *segment) {
    Subsystem *subsystem = (Subsystem *)sink;
    waveform_record(&subsystem->solved, segment);
    return subsystem->solved.end < subsystem->window.most_samples;
}

void subsystem_init(Subsystem *subsystem, Compiler *compiler, const Settings *settings) {
    const Subdomain *subdomain = &subsystem->subdomain;
    System *system = compile_block(compiler, &(Block){subdomain->unknowns, subdomain->count, FOR_TRANSIENT,
                                                      .lags_right_sides = settings->wr == WR_PICARD,
                                                      .condensed = subdomain->condensed});
    subsystem->block_inputs = inputs_callbacks;
    subsystem->system = system;
    subsystem->resolution = time_resolution(system->model);
    EACH (slot, system->foreign)
        VEC_PUSH(subsystem->inputs, (BlockInput){*slot, system->variables.items[*slot]});
    for (int i = 0; i < subdomain->owned; i++)
        VEC_PUSH(subsystem->variables, subdomain->unknowns[i]);
    EACH (condition, system->switches)
        if (condition->guard < subdomain->owned)
            VEC_PUSH(subsystem->variables, system->variables.items[condition->mode]);
    subsystem->sink = (Sink){take, subsystem->variables.items, subsystem->variables.count};
    subsystem->settings = *settings;
    subsystem->stepper = stepper_create(system, &subsystem->settings, &subsystem->block_inputs);
    subsystem->solved = subsystem->published = waveform_create(subsystem->variables.count);
    subsystem->end_values = NEW(double, system->size);
    subsystem->changes = NEW(double, 3 * (size_t)subsystem->variables.count);
}

void subsystem_free(Subsystem *subsystem) {
    EACH (boundary, subsystem->boundaries) {
        VEC_FREE(boundary->breakpoints);
        VEC_FREE(boundary->jumps);
    }
    stepper_free(subsystem->stepper);
    system_free(subsystem->system);
    VEC_FREE(subsystem->variables);
    VEC_FREE(subsystem->inputs);
    VEC_FREE(subsystem->boundaries);
    VEC_FREE(subsystem->reading_ranks);
    VEC_FREE(subsystem->residuals);
    VEC_FREE(subsystem->checkpoint);
    VEC_FREE(subsystem->solved.data);
    VEC_FREE(subsystem->published.data);
    free(subsystem->end_values);
    free(subsystem->changes);
}

void subsystem_set_start_values(Subsystem *subsystem, double time, const double *values) {
    double *sample = waveform_append(&subsystem->solved, time, 1);
    for (int column = 0; column < subsystem->variables.count; column++)
        sample[column] = values[subsystem->variables.items[column]];
    samples_copy(&subsystem->published, &subsystem->solved);
    subsystem->window = (Window){time, time + subsystem->system->model->span, INT_MAX};
    EACH (input, subsystem->inputs)
        input->used = values[input->variable];
}

void subsystem_write_report(Subsystem *subsystem) {
    BlockReport *report = &subsystem->report;
    report->statistics = *stepper_statistics(subsystem->stepper);
    report->unseen = inputs_unseen(subsystem);
    stepper_ranges(subsystem->stepper, report->ranges);
    if (subsystem->failed)
        subsystem->failure = *stepper_failure(subsystem->stepper);
}

void subsystem_begin(Subsystem *subsystem, const Start *start) {
    inputs_refresh(subsystem);
    subsystem->failed = !stepper_begin(subsystem->stepper, start);
}

void subsystem_checkpoint(Subsystem *subsystem) {
    Archive archive = archive_packing(&subsystem->checkpoint);
    stepper_archive(subsystem->stepper, &archive);
    subsystem->solved.first = larger_int(subsystem->solved.end - MAX_NODES, 0);
    samples_copy(&subsystem->published, &subsystem->solved);
    samples_copy(&subsystem->solved, &subsystem->published);
    subsystem->origin = subsystem->solved.end - 1;
    subsystem->has_moved = false;
    EACH (input, subsystem->inputs)
        input->offset = NAN;
}

void subsystem_reset(Subsystem *subsystem, Window window) {
    subsystem->window = window;
    subsystem->solved.end = subsystem->origin + 1;
    samples_copy(&subsystem->published, &subsystem->solved);
    subsystem->solves = 0;
    subsystem->failed = false;
    EACH (boundary, subsystem->boundaries)
        boundary->moved = 0;
    EACH (input, subsystem->inputs) {
        input->seen = 0;
        input->gain = 1;
    }
}

void subsystem_rewind(Subsystem *subsystem) {
    inputs_refresh(subsystem);
    Archive archive = archive_unpacking(&subsystem->checkpoint);
    if (subsystem->has_moved)
        stepper_archive(subsystem->stepper, &archive);
    subsystem->has_moved = false;
}

void subsystem_solve(Subsystem *subsystem, bool is_rough) {
    const Settings usual = subsystem->settings;
    const double factor = smaller(ROUGH_FACTOR, ROUGHEST / usual.reltol);
    subsystem_rewind(subsystem);
    subsystem->is_rough = is_rough && factor > 1;
    if (subsystem->is_rough) {
        subsystem->settings.reltol *= factor;
        subsystem->settings.unobserved_reltol *= factor;
        stepper_renew_tolerances(subsystem->stepper);
    }
    subsystem->has_moved = true;
    subsystem->solves++;
    subsystem->solved.end = subsystem->origin + 1;
    subsystem->failed =
        !stepper_advance(subsystem->stepper, subsystem->window.to, NO_PAUSE, &subsystem->sink);
    subsystem->steps = subsystem->solved.end - subsystem->origin - 1;
    inputs_record_end_values(subsystem);
    if (subsystem->is_rough) {
        subsystem->settings = usual;
        stepper_renew_tolerances(subsystem->stepper);
    }
}

double subsystem_tolerance(const Subsystem *subsystem, int unknown) {
    if (system_variable(subsystem->system, unknown)->rate_of)
        return INFINITY;
    const double reltol = stepper_reltol(subsystem->stepper, unknown);
    return stepper_tolerance(subsystem->stepper, unknown) *
           (reltol > USUAL_RELTOL ? rough_power(USUAL_RELTOL / reltol, 1.0 / 3) : 1);
}
