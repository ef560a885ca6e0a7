/* The part of a rank other than 0 in relaxations: it answers their calls. It compiles only its own blocks. */
#ifndef WRSIM_RELAX_SERVER_H
#define WRSIM_RELAX_SERVER_H

#include "relax/ranks.h"
#include "system/model.h"

typedef struct Server Server;

/* The model and the ranks must outlive it. */
Server *server_create(const Model *model, Ranks *ranks);
void server_free(Server *server);
void server_answer(Server *server, const Bytes *request);

#endif
