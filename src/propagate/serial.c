#include "propagate/propagator.h"

typedef struct Serial {
    Propagator base;
    Stepper *stepper;
} Serial;

static bool conclude(Propagator *self, bool done) {
    const Stepper *stepper = ((Serial *)self)->stepper;
    self->effort = *stepper_effort(stepper);
    self->failure = *stepper_failure(stepper);
    return done;
}

static bool begin(Propagator *self, const Start *start, Sink *sink, double *values) {
    Stepper *stepper = ((Serial *)self)->stepper;
    const bool begun = stepper_begin(stepper, start) && stepper_announce(stepper, sink);
    stepper_read(stepper, values);
    return conclude(self, begun);
}

static bool advance(Propagator *self, double end, Sink *sink) {
    return conclude(self, stepper_advance(((Serial *)self)->stepper, end, sink));
}

static void archive(Propagator *self, Archive *bytes) {
    stepper_archive(((Serial *)self)->stepper, bytes);
}

static void destroy(Propagator *self) {
    stepper_free(((Serial *)self)->stepper);
    free(self);
}

Propagator *serial_create(const System *system, const Settings *settings) {
    Serial *serial = NEW(Serial, 1);
    *serial = (Serial){{.begin = begin, .advance = advance, .archive = archive, .destroy = destroy},
                       stepper_create(system, settings, NULL)};
    return &serial->base;
}
