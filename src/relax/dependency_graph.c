#include "relax/dependency_graph.h"

#include "base/real.h"
#include "base/sets.h"

/* A capacitance couples two atoms strongly if it exceeds this fraction of the geometric mean of their
   totals. */
static const double STRONG_CAPACITANCE = 0.3;

typedef struct AtomFinder {
    const System *whole;
    const Model *model;
    Couplings couplings;
    Sets sets;
    bool *feeds_delay;
} AtomFinder;

/* The node whose derivative this is, GROUND for that of a source, or ABSENT if it is something else. */
static int differentiated_node(const AtomFinder *finder, int rate) {
    int node = model_variable(finder->model, rate)->kind == VARIABLE_RATE ? GROUND : ABSENT;
    EACH_COUPLING (coupling, finder->couplings, rate)
        if (coupling->read != rate && node != ABSENT)
            node = node == GROUND && model_variable(finder->model, coupling->read)->kind == VARIABLE_NODE
                       ? coupling->read
                       : ABSENT;
    return node;
}

static bool is_fixed(const Model *model, int variable) {
    return model_variable(model, variable)->row != variable;
}

/* Whether an equation can be solved only together with an unknown that it reads. */
static bool needs(const AtomFinder *finder, int reader, int read) {
    const Model *model = finder->model;
    const Variable *own = model_variable(model, reader), *other = model_variable(model, read);
    if (finder->feeds_delay[reader] || differentiated_node(finder, read) != ABSENT)
        return false;
    if (!model_is_named(model, read))
        return true;
    if (own->kind == VARIABLE_RATE)
        return differentiated_node(finder, reader) == read;
    if (is_fixed(model, reader) || is_fixed(model, read) || own->kind == VARIABLE_OUTPUT)
        return false;
    return own->role == ROLE_INDEX_2 || other->role == ROLE_INDEX_2 ||
           (other->kind == VARIABLE_CURRENT && other->role != ROLE_STATE);
}

static void join_needs(AtomFinder *finder) {
    /* The block that evaluates a formula is the one that must not step over its bends. */
    EACH (bend, finder->model->bends) {
        const int plus = model_variable(finder->model, bend->rows.plus)->row,
                  minus = model_variable(finder->model, bend->rows.minus)->row;
        const int owner = plus != GROUND && !model_variable(finder->model, plus)->dropped ? plus : minus;
        if (owner != GROUND && !model_variable(finder->model, owner)->dropped)
            sets_join(finder->sets, bend->argument, owner);
    }
    EACH (term, finder->model->memories) {
        finder->feeds_delay[term->inputs[0]] = term->kind == MEMORY_DELAY && term->delay > 0;
        for (int k = 0; k < term->input_count; k++)
            sets_join(finder->sets, term->output, term->inputs[k]);
    }
    for (int i = 0; i < finder->whole->size; i++) {
        const int reader = finder->whole->variables.items[i];
        EACH_COUPLING (coupling, finder->couplings, reader)
            if (needs(finder, reader, coupling->read))
                sets_join(finder->sets, reader, coupling->read);
    }
}

/* A helper not yet in an atom joins an equation that reads it, or else something that it reads. */
static void attach_helpers(const AtomFinder *finder, Arena *scratch) {
    const System *whole = finder->whole;
    bool *attached = ARENA_NEW(scratch, bool, finder->model->variables.count);
    for (int i = 0; i < whole->size; i++) {
        const int unknown = whole->variables.items[i];
        attached[sets_find(finder->sets, unknown)] |=
            model_is_named(finder->model, unknown) || differentiated_node(finder, unknown) == GROUND;
    }
    for (int by_reader = 1; by_reader >= 0; by_reader--)
        for (int i = 0; i < whole->size; i++)
            EACH_COUPLING (coupling, finder->couplings, whole->variables.items[i]) {
                const int reader = sets_find(finder->sets, coupling->reader),
                          read = sets_find(finder->sets, coupling->read);
                const bool either = attached[reader] || attached[read];
                if (!attached[by_reader ? read : reader] && sets_join(finder->sets, reader, read))
                    attached[smaller_int(reader, read)] = either;
            }
}

static void number_atoms(Atoms *atoms, Arena *arena, const AtomFinder *finder) {
    const System *whole = finder->whole;
    PositionVec positions = {0};
    atoms->of_variable = ARENA_NEW(arena, int, finder->model->variables.count);
    fill_ints(atoms->of_variable, finder->model->variables.count, ABSENT);
    for (int i = 0; i < whole->size; i++) {
        const int unknown = whole->variables.items[i], first = sets_find(finder->sets, unknown);
        atoms->of_variable[unknown] = first == unknown ? atoms->count++ : atoms->of_variable[first];
        VEC_PUSH(positions, (Position){atoms->of_variable[unknown], unknown});
    }
    atoms->members = pattern_build(arena, atoms->count, &positions, NULL);
    VEC_FREE(positions);
}

/* NULL if the one does not read the other. */
static const Dependency *atoms_dependency(const Atoms *atoms, int reader, int read) {
    const int entry = pattern_find(&atoms->reads, reader, read);
    return entry == ABSENT ? NULL : &atoms->dependencies[entry];
}

static void find_dependencies(Atoms *atoms, Arena *arena, const AtomFinder *finder, double *totals) {
    const Couplings couplings = finder->couplings;
    const int count = couplings.start[finder->model->variables.count];
    PositionVec positions = {0};
    for (const Coupling *coupling = couplings.all; coupling < couplings.all + count; coupling++)
        if (atoms->of_variable[coupling->reader] != atoms->of_variable[coupling->read])
            VEC_PUSH(positions,
                     (Position){atoms->of_variable[coupling->reader], atoms->of_variable[coupling->read]});
    int *entries = NEW(int, positions.count);
    atoms->reads = pattern_build(arena, atoms->count, &positions, entries);
    atoms->dependencies = ARENA_NEW(arena, Dependency, pattern_count(&atoms->reads));
    for (int c = 0, k = 0; c < count; c++) {
        const Coupling *coupling = &couplings.all[c];
        const int reader = atoms->of_variable[coupling->reader];
        if (reader == atoms->of_variable[coupling->read]) {
            totals[reader] += coupling->reader == coupling->read ? coupling->storage : 0;
            continue;
        }
        Dependency *dependency = &atoms->dependencies[entries[k++]];
        dependency->drives |= coupling->drives;
        dependency->instantaneous |= !finder->feeds_delay[coupling->reader];
        dependency->storage += coupling->storage;
    }
    free(entries);
    VEC_FREE(positions);
}

static void classify_dependencies(const Atoms *atoms, const double *totals) {
    for (int atom = 0; atom < atoms->count; atom++)
        for (int k = atoms->reads.start[atom]; k < atoms->reads.start[atom + 1]; k++) {
            const int other = atoms->reads.members[k];
            Dependency *dependency = &atoms->dependencies[k];
            const Dependency *back = atoms_dependency(atoms, other, atom);
            if (!back)
                continue;
            dependency->mutual = back->instantaneous && dependency->instantaneous;
            dependency->driven = dependency->mutual && back->drives;
            dependency->strong = dependency->mutual && ((dependency->drives && back->drives) ||
                                                        fabs(dependency->storage * back->storage) >
                                                            STRONG_CAPACITANCE * STRONG_CAPACITANCE *
                                                                fabs(totals[atom] * totals[other]));
        }
}

Atoms atoms_find(Arena *arena, const System *whole, Couplings couplings) {
    const Model *model = whole->model;
    Arena scratch = {0};
    AtomFinder finder = {whole, model, couplings, sets_create(&scratch, model->variables.count),
                         ARENA_NEW(&scratch, bool, model->variables.count)};
    join_needs(&finder);
    attach_helpers(&finder, &scratch);
    Atoms atoms = {0};
    number_atoms(&atoms, arena, &finder);
    double *totals = ARENA_NEW(&scratch, double, atoms.count);
    find_dependencies(&atoms, arena, &finder, totals);
    classify_dependencies(&atoms, totals);
    atoms.is_source = ARENA_NEW(arena, bool, atoms.count);
    for (int atom = 0; atom < atoms.count; atom++) {
        const int first = atoms.members.members[atoms.members.start[atom]];
        atoms.is_source[atom] = atoms.reads.start[atom] == atoms.reads.start[atom + 1] &&
                                atom_size(&atoms, atom) <= 2 &&
                                (is_fixed(model, first) || !model_is_named(model, first));
    }
    arena_free(&scratch);
    return atoms;
}
