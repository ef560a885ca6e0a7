/* The parts of a plan, and the sweeps that bring them to agree over one window. */
#ifndef WRSIM_RELAX_TEAM_H
#define WRSIM_RELAX_TEAM_H

#include "relax/mixing.h"

typedef struct Team {
    Arena arena;
    const Plan *plan;
    Part *parts;
    int count;
    Pattern levels;
    Mixer mixer;
    Repertoire *repertoire;
    int threads;

    bool *at_fault;
} Team;

/* team.c */
void team_init(Team *team, const Plan *plan, Compiler *compiler);
void team_free(Team *team);
bool team_begin(Team *team, const Start *start);
void team_read(Team *team, State *state);
Effort team_effort(const Team *team);
/* The first part whose stepper failed, or NULL. */
Part *team_failure(const Team *team);

typedef enum Verdict { VERDICT_CONVERGED, VERDICT_UNSETTLED, VERDICT_FAILED, VERDICT_TOO_LONG } Verdict;

typedef struct Sweeps {
    Verdict verdict;
    int count;
    long solves;
    int most_steps; /* of any block */
} Sweeps;

/* sweeps.c: iterates from the offered guesses. The update norms are appended to `updates`. */
Sweeps team_sweep(Team *team, int most_sweeps, RealVec *updates);

/* guess.c: adds a guess to each offered wave. The state is that at the start, and only `reduced` needs it. */
void team_guess(Team *team, Window window, const State *state);

/* braid.c: sends the solved waves of the window to a sink, as steps that end wherever one of theirs does. */
bool team_send(Team *team, Sink *sink);

#endif
