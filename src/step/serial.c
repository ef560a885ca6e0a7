#include "step/propagator.h"

typedef struct Serial {
    Propagator base;
    Stepper *stepper;
    Sink *sink;
} Serial;

static bool conclude(Serial *serial, bool done) {
    serial->base.now = stepper_time(serial->stepper);
    serial->base.statistics = *stepper_statistics(serial->stepper);
    serial->base.failure = *stepper_failure(serial->stepper);
    return done;
}

static bool begin(Propagator *self, const Start *start, Sink *sink) {
    Serial *serial = (Serial *)self;
    serial->sink = sink;
    return conclude(serial, stepper_begin(serial->stepper, start) && stepper_announce(serial->stepper, sink));
}

static bool advance(Propagator *self, double end, Pause pause) {
    Serial *serial = (Serial *)self;
    return conclude(serial, stepper_advance(serial->stepper, end, pause, serial->sink));
}

static void read_state(Propagator *self, State *state) {
    stepper_read(((Serial *)self)->stepper, INT_MAX, state);
}

static int busiest_variable(Propagator *self) {
    return stepper_busiest_variable(((Serial *)self)->stepper);
}

static double activity(const Propagator *self) {
    return stepper_activity(((const Serial *)self)->stepper);
}

static void destroy(Propagator *self) {
    stepper_free(((Serial *)self)->stepper);
    free(self);
}

Propagator *serial_create(const System *system, const Settings *settings, int threads) {
    Serial *serial = NEW(Serial, 1);
    *serial = (Serial){
        {begin, advance, read_state, destroy, .busiest_variable = busiest_variable, .activity = activity},
        stepper_create(system, settings, NULL)};
    stepper_use_threads(serial->stepper, threads);
    return &serial->base;
}

Stepper *serial_stepper(Propagator *serial) {
    return ((Serial *)serial)->stepper;
}

bool serial_start(const System *whole, const Settings *settings, const Start *start, Sink *sink, State *state,
                  Propagator *asker) {
    Propagator *serial = serial_create(whole, settings, 1);
    Start settled = *start;
    settled.as_given = false;
    const bool begun = begin(serial, &settled, sink);
    read_state(serial, state);
    asker->statistics = serial->statistics;
    asker->failure = serial->failure;
    destroy(serial);
    return begun;
}
