/* A worker rank. For a share of one transient it reads no file and prints nothing; its failures go back with
 * its results. */
#include "mpi/message.h"
#include "mpi/requests.h"

#include "base/file.h"
#include "relax/server.h"
#include "system/compile.h"
#include "system/pruning.h"

#include <stdio.h>

typedef struct Worker {
    Diagnostics diagnostics;
    Setup setup;
    Circuit circuit;
    System *whole;
    FineProblem problem;
    Ranks ranks;
    Server *server;
} Worker;

static void worker_clear(Worker *worker) {
    VEC_FREE(worker->setup.outputs);
    VEC_FREE(worker->setup.attenuations);
    overrides_free(&worker->setup.input.overrides);
    server_free(worker->server);
    code_cache_free(worker->problem.code_cache);
    system_free(worker->whole);
    circuit_free(&worker->circuit);
    diagnostics_free(&worker->diagnostics);
    *worker = (Worker){0};
}

static const char *find_obstacle(const Worker *worker) {
    EACH (message, worker->diagnostics.messages)
        if (message->severity == SEVERITY_ERROR)
            return message->cause;
    return worker->setup.attenuations.count == worker->circuit.model.variables.count
               ? NULL
               : "it built other equations from the netlist; use the same wrsim and the same LAPACK on every "
                 "machine";
}

static void build(Worker *worker, const Bytes *bytes) {
    worker_clear(worker);
    Archive archive = archive_unpacking(bytes);
    Setup *setup = &worker->setup;
    request_archive_setup(setup, &worker->diagnostics, &archive);
    Deck deck = {0};
    Text text;
    if (file_read(setup->input.netlist, NULL, &worker->diagnostics, &text)) {
        deck_read(&deck, text, overrides_settings(&setup->input.overrides).dialect, &worker->diagnostics);
        circuit_build(&worker->circuit, &deck, &setup->input.overrides, &worker->diagnostics);
    }
    deck_free(&deck);
    const char *obstacle = find_obstacle(worker);
    Bytes reply = {0};
    bytes_append(&reply, obstacle, obstacle ? strlen(obstacle) : 0);
    message_send(ROOT, TAG_REPLY, &reply);
    VEC_FREE(reply);
    for (int v = 0; !obstacle && v < setup->attenuations.count; v++)
        model_variable(&worker->circuit.model, v)->attenuation = setup->attenuations.items[v];
    if (!obstacle && setup->is_pruned)
        model_prune(&worker->circuit.model);
    worker->ranks = message_ranks();
    if (!obstacle && !setup->settings.parareal)
        worker->server = server_create(&worker->circuit.model, &worker->ranks);
    if (obstacle || worker->server)
        return;
    Compiler compiler;
    compiler_init(&compiler, &worker->circuit.model);
    worker->whole = compile_for_run(&compiler, &worker->setup.settings);
    compiler_free(&compiler);
    worker->problem = (FineProblem){worker->whole, setup->settings, setup->outputs.items,
                                    setup->outputs.count, .code_cache = code_cache_create()};
}

static void run_fine_solves(Worker *worker, Bytes *bytes) {
    Archive archive = archive_unpacking(bytes);
    int count = 0;
    ARCHIVE(&archive, count);
    FineSolve *fine_solves = NEW(FineSolve, count);
    for (int k = 0; k < count; k++) {
        fine_solves[k] = fine_solve_create(&worker->problem);
        fine_solve_archive_input(&fine_solves[k], &archive);
    }
#pragma omp parallel for schedule(dynamic) num_threads(settings_threads(&worker->setup.settings))
    for (int k = 0; k < count; k++)
        fine_solve_run(&fine_solves[k], &worker->problem);
    for (int k = 0; k < count; k++) {
        archive = archive_packing(bytes);
        fine_solve_archive_result(&fine_solves[k], &archive);
        message_send(ROOT, TAG_REPLY, bytes);
        fine_solve_free(&fine_solves[k]);
    }
    free(fine_solves);
}

void worker_serve(int count, char *const *arguments) {
    Worker worker = {0};
    Bytes bytes = {0};
    for (Tag tag = message_receive(ROOT, &bytes); tag != TAG_STOP; tag = message_receive(ROOT, &bytes)) {
        if (tag == TAG_PROBLEM)
            build(&worker, &bytes);
        else if (tag == TAG_FINE_SOLVES)
            run_fine_solves(&worker, &bytes);
        else if (tag == TAG_RELAXATION)
            server_answer(worker.server, &bytes);
        else
            remote_runs_serve(&bytes, count, arguments);
    }
    VEC_FREE(bytes);
    worker_clear(&worker);
}
