#include "step/energy.h"

/* The row of a grounded source's current is that of its node, whose voltage takes no part in a free motion.
 */
static bool owns_row(const System *system, int i) {
    return system_variable(system, i)->row == system->variables.items[i];
}

double state_of(const System *system, const double *x, int row) {
    const int anchor = system->cutset_rows[row];
    return (owns_row(system, row) ? x[row] : 0) -
           (anchor != ABSENT && owns_row(system, anchor) ? x[anchor] : 0);
}

/* The sum of voltage times charge and current times flux. Unknowns declared by .var are not counted. */
static double energy_product(const System *system, const double *x, const double *q) {
    double sum = 0;
    for (int i = 0; i < system->size; i++) {
        const VariableKind kind = system_variable(system, i)->kind;
        if (system->charged[i] && (kind == VARIABLE_NODE || kind == VARIABLE_CURRENT))
            sum += state_of(system, x, i) * q[i];
    }
    return sum;
}

double motion_product(const System *system, const double *u, const double *v, const double *rate_of_v) {
    double sum = energy_product(system, u, rate_of_v);
    for (int i = 0; i < system->size; i++)
        if (system_variable(system, i)->role == ROLE_STATE)
            sum += system_variable(system, i)->weight * u[i] * v[i];
    return sum;
}
