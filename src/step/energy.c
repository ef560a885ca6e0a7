#include "step/energy.h"

/* The row of a grounded source's current is that of its node, whose voltage takes no part in a free motion. */
static bool owns_row(const System *system, int i) { return system_variable(system, i)->row == system->variables.items[i]; }

double energy_product(const System *system, const double *x, const double *q) {
    double sum = 0;
    for (int i = 0; i < system->size; i++) {
        const VariableKind kind = system_variable(system, i)->kind;
        if (!system->charged[i] || (kind != VARIABLE_NODE && kind != VARIABLE_CURRENT))
            continue;
        const int anchor = system->anchors[i];
        const double base = anchor != ABSENT && owns_row(system, anchor) ? x[anchor] : 0;
        sum += ((owns_row(system, i) ? x[i] : 0) - base) * q[i];
    }
    return sum;
}
