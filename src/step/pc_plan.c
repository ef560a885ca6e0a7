#include "step/pc_plan.h"

#include "base/real.h"
#include "sparse/lu.h"
#include "step/energy.h"
#include "system/compile.h"
#include "system/workspace.h"

static const double INSTANT = 1e-18;
/* The bound that a chosen step aims at, and the most that an arc may move its own voltage at once. */
static const double AIMED_CONTRACTION = 0.4, MAX_SELF_COUPLING = 0.5;

typedef enum Kind { VOLTAGES, CURRENTS, KINDS } Kind;

/* 1-norms of the Jacobian of the states: of its columns of each kind, and of its four blocks. */
typedef struct Norms {
    double columns[KINDS], blocks[KINDS][KINDS];
} Norms;

typedef struct Survey {
    const System *system;
    Workspace workspace;
    Arena arena;
    Lu *lu;
    double alpha;
    double *conductance, *capacitance, *matrix, *vector, *product;
} Survey;

static bool linearize(Survey *survey, bool conducting) {
    const System *system = survey->system;
    EACH (arc, system->arcs)
        survey->workspace.values[arc->modes[0]] = conducting;
    workspace_evaluate(&survey->workspace);
    workspace_jacobian(&survey->workspace, 0, survey->conductance);
    workspace_capacitance(&survey->workspace, survey->capacitance);
    workspace_jacobian(&survey->workspace, survey->alpha, survey->matrix);
    return lu_factor(survey->lu, survey->matrix, true);
}

/* Takes the vector to the consistent x whose charges are factor * matrix * vector. */
static void apply(Survey *survey, const double *matrix, double factor) {
    const System *system = survey->system;
    pattern_multiply(&system->pattern, matrix, factor * survey->alpha, survey->vector, survey->product);
    for (int i = 0; i < system->size; i++)
        survey->vector[i] = system->charged[i] ? survey->product[i] : 0;
    lu_solve(survey->lu, survey->vector);
}

static Kind kind_of(const System *system, int state) {
    return system_variable(system, state)->kind == VARIABLE_CURRENT ? CURRENTS : VOLTAGES;
}

static Norms measure(Survey *survey) {
    const System *system = survey->system;
    Norms norms = {0};
    for (int column = 0; column < system->size; column++) {
        if (!system->charged[column])
            continue;
        clear_reals(survey->vector, system->size);
        survey->vector[column] = 1;
        apply(survey, survey->capacitance, 1);
        apply(survey, survey->conductance, -1);
        double sums[KINDS] = {0};
        for (int row = 0; row < system->size; row++)
            sums[kind_of(system, row)] +=
                system->charged[row] ? fabs(state_of(system, survey->vector, row)) : 0;
        const Kind kind = kind_of(system, column);
        norms.columns[kind] = larger(norms.columns[kind], sums[VOLTAGES] + sums[CURRENTS]);
        for (int k = 0; k < KINDS; k++)
            norms.blocks[k][kind] = larger(norms.blocks[k][kind], sums[k]);
    }
    return norms;
}

/* The corrector takes an arc's current from its voltage, so that voltage must be held by a capacitor. */
static const Arc *unheld_arc(Survey *survey) {
    const System *system = survey->system;
    EACH (arc, system->arcs) {
        clear_reals(survey->vector, system->variables.count);
        survey->vector[arc->current] = 1;
        lu_solve(survey->lu, survey->vector);
        if (fabs(survey->vector[arc->nodes.plus] - survey->vector[arc->nodes.minus]) >
            MAX_SELF_COUPLING * arc->resistance)
            return arc;
    }
    return NULL;
}

/* The largest of 1, 2 and 5 times a power of ten that is no larger, so that round times fall on steps. */
static double round_down(double step) {
    const double power = pow(10, floor(log10(step)));
    return power * (step >= 5 * power ? 5 : step >= 2 * power ? 2 : 1);
}

/* Short enough to contract, and to follow the fastest motion with the arcs open to the tolerance. */
static double choose_step(const Model *model, const Settings *settings, const Norms *open, double norm) {
    double fastest = larger(sqrt(open->blocks[VOLTAGES][CURRENTS] * open->blocks[CURRENTS][VOLTAGES]),
                            larger(open->blocks[VOLTAGES][VOLTAGES], open->blocks[CURRENTS][CURRENTS]));
    EACH (source, model->sources)
        fastest = larger(fastest, 1 / source_longest_step(source));
    const double step =
        smaller(2 * AIMED_CONTRACTION / norm, smaller(sqrt(settings->reltol) / fastest, model->span / 2000));
    return round_down(settings->tmax > 0 ? smaller(step, settings->tmax) : step);
}

/* Update first the kind whose columns set the bound, with a weight that does not lift the other's above it.
 */
static void choose_acceleration(Settings *settings, const Norms *norms) {
    const double lead = norms->columns[CURRENTS] - norms->columns[VOLTAGES];
    const double cross =
        norms->blocks[VOLTAGES][CURRENTS] * norms->blocks[CURRENTS][VOLTAGES] * settings->step / 2;
    settings->pc_accel = lead == 0 || cross == 0 ? PC_ACCEL_NONE
                         : lead > 0              ? PC_ACCEL_CURRENT
                                                 : PC_ACCEL_VOLTAGE;
    settings->pc_alpha =
        cross > 0 ? smaller(settings->pc_alpha, 0.9 * fabs(lead) / cross) : settings->pc_alpha;
}

static void refuse(Diagnostics *diagnostics, const Model *model, int element, const char *reason,
                   const char *remedy) {
    const Element *named =
        element == NO_ELEMENT ? &(Element){"the circuit", NULL} : &model->elements.items[element];
    ERROR_AT(diagnostics, named->place, "method pc cannot run this: %s %s; %suse the default method",
             named->name, reason, remedy);
}

static bool belongs_to_an_arc(const Model *model, const Switch *each) {
    EACH (arc, model->arcs)
        if (arc->element == model_variable(model, each->guard)->element)
            return true;
    return false;
}

static void check_reach(const Model *model, Diagnostics *diagnostics) {
    EACH (arc, model->arcs)
        if (arc->resistance == 0)
            refuse(diagnostics, model, arc->element, "has mu=0, and the method needs a penalty",
                   "give it mu, or ");
    EACH (each, model->switches)
        if (!belongs_to_an_arc(model, each) && !diagnostics->errors)
            refuse(diagnostics, model, model_variable(model, each->guard)->element,
                   "switches, and the method locates no events", "");
    EACH (term, model->memories)
        refuse(diagnostics, model, model_variable(model, term->output)->element,
               "has memory, and the method keeps no past", "");
    EACH (variable, model->variables)
        if (variable->role == ROLE_INDEX_2 && !variable->dropped && !diagnostics->errors)
            refuse(diagnostics, model, variable->element,
                   "is part of a loop of capacitors and sources or a cut of inductors (index 2)", "");
}

static void plan(Survey *survey, const Model *model, Settings *settings, Diagnostics *diagnostics) {
    const bool regular = linearize(survey, false);
    const Arc *unheld = regular ? unheld_arc(survey) : NULL;
    const Norms open = regular ? measure(survey) : (Norms){0};
    if (unheld || !regular || !linearize(survey, true)) {
        refuse(diagnostics, model, unheld ? unheld->element : NO_ELEMENT,
               unheld ? "has no capacitor across it" : "has no explicit state equations",
               unheld ? "add one, or " : "");
        return;
    }
    const Norms burning = measure(survey);
    const double norm = larger(burning.columns[VOLTAGES], burning.columns[CURRENTS]);
    if (settings->step == 0)
        settings->step = choose_step(model, settings, &open, norm);
    if (settings->step < 1e-10 * model->span)
        refuse(diagnostics, model, NO_ELEMENT, "is so stiff that the corrector would need over 1e10 steps",
               "");
    settings->pc_contraction = settings->step / 2 * norm;
    if (settings->pc_accel == PC_ACCEL_AUTO)
        choose_acceleration(settings, &burning);
}

void pc_plan(const Model *model, Settings *settings, Diagnostics *diagnostics) {
    check_reach(model, diagnostics);
    if (diagnostics->errors)
        return;
    Compiler compiler;
    compiler_init(&compiler, model);
    System *system = compile_whole(&compiler, FOR_TRANSIENT, NULL);
    compiler_free(&compiler);
    Survey survey = {
        .system = system, .lu = lu_create(&system->pattern), .alpha = 1 / (INSTANT * model->span)};
    workspace_init(&survey.workspace, &survey.arena, system);
    double **arrays[] = {&survey.conductance, &survey.capacitance, &survey.matrix, &survey.vector,
                         &survey.product};
    for (int k = 0; k < COUNT_OF(arrays); k++)
        *arrays[k] =
            ARENA_NEW(&survey.arena, double, pattern_count(&system->pattern) + system->variables.count);
    plan(&survey, model, settings, diagnostics);
    lu_free(survey.lu);
    workspace_free(&survey.workspace);
    arena_free(&survey.arena);
    system_free(system);
}
