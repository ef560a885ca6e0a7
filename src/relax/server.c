#include "relax/server.h"

#include "relax/exchange.h"
#include "relax/sweep_tasks.h"

/* A run and its companion are served in turn. */
typedef struct Served {
    Workers workers;
    Settings settings;
    struct Served *next;
} Served;

struct Server {
    Compiler compiler;
    Ranks *ranks;
    State state;
    Served *served;
};

Server *server_create(const Model *model, Ranks *ranks) {
    Server *server = NEW(Server, 1);
    *server = (Server){.ranks = ranks, .state = state_create(model)};
    compiler_init(&server->compiler, model);
    return server;
}

void server_free(Server *server) {
    if (!server)
        return;
    compiler_free(&server->compiler);
    state_free(&server->state);
    free(server);
}

static void answer(Server *server, Workers *workers, Call call) {
    switch (call) {
    case CALL_INIT:
        workers_init(workers, &server->compiler);
        break;
    case CALL_FREE:
        workers_free(workers);
        break;
    case CALL_BEGIN:
        workers_begin(workers, 0, &server->state);
        break;
    case CALL_CHECKPOINT:
        workers_checkpoint(workers);
        break;
    case CALL_GUESS:
        guess_waveforms(workers, (Window){0}, NULL);
        break;
    case CALL_SWEEP:
        sweep_tasks_run(workers, (Criterion){0}, 0);
        break;
    case CALL_MIX:
        workers_mix(workers);
        break;
    case CALL_READ:
        workers_read(workers, false, &server->state);
        break;
    case CALL_COUNT_STEPS:
        cost_count_direct_steps(workers);
        break;
    case CALL_COLLECT_PROBES:
        merge_collect_probes(workers, NULL);
        break;
    }
}

void server_answer(Server *server, const Bytes *request) {
    CallHeader header;
    memcpy(&header, request->items, sizeof header);
    Served **link = &server->served;
    while (*link && (*link)->workers.number != header.relaxation)
        link = &(*link)->next;
    if (!*link) {
        *link = NEW(Served, 1);
        (*link)->workers =
            (Workers){.settings = &(*link)->settings, .ranks = server->ranks, .number = header.relaxation};
    }
    Served *served = *link;
    served->settings = header.settings;
    served->workers.request = request;
    answer(server, &served->workers, header.call);
    if (header.call == CALL_FREE) {
        *link = served->next;
        free(served);
    }
}
