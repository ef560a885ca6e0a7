/* The sink of a run: it writes the rows, and feeds whatever else watches the steps. */
#ifndef WRSIM_OUTPUT_RECORDER_H
#define WRSIM_OUTPUT_RECORDER_H

#include "circuit/circuit.h"
#include "output/rows.h"
#include "output/stream.h"

/* Something that sees every step. It returns false to stop the run. */
typedef struct Observer Observer;
struct Observer {
    bool (*see)(Observer *self, const Segment *segment);
    double interval; /* of simulated time, at which it is enough to see one; 0 for every step */
};

typedef struct Recorder {
    Sink sink;
    Arena arena;
    Circuit *circuit;
    Watched watched;
    Gauge probes;
    Rows rows;
    Stream *stream; /* NULL for no rows */
    Text lead;      /* cells that begin every row */
    VEC(Observer *) observers;
    int undefined; /* the first probe that had no finite value, or ABSENT */
    double undefined_at;
} Recorder;

void recorder_init(Recorder *recorder, Circuit *circuit, Rows rows, Stream *stream);
void recorder_free(Recorder *recorder);
void recorder_write_header(const Recorder *recorder, Stream *stream);
/* Call once all observers have been added and have made their gauges. */
Sink *recorder_sink(Recorder *recorder);

#endif
