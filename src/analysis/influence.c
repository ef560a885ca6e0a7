/* Along a path of couplings to a probe, a flow passes an error on whole, and a capacitance passes its share
   of the node's total. The strongest path counts. */
#include "analysis/influence.h"

#include "base/real.h"
#include "relax/couplings.h"

/* A device's capacitances are known only at the start, and may grow. */
static const double LEAST_SHARE = 0.1;
static const double MOST_ATTENUATION = 30;

static double own_capacitance(Couplings couplings, int reader) {
    double total = 0;
    EACH_COUPLING (coupling, couplings, reader)
        total += coupling->read == reader ? coupling->storage : 0;
    return fabs(total);
}

static void pass_on(Model *model, Couplings couplings, int reader, IntVec *changed) {
    const Variable *own = model_variable(model, reader);
    const double total = own_capacitance(couplings, reader);
    EACH_COUPLING (coupling, couplings, reader) {
        const double share = coupling->drives || own->kind != VARIABLE_NODE || total == 0
                                 ? 1
                                 : clamp(fabs(coupling->storage) / total, LEAST_SHARE, 1);
        Variable *read = model_variable(model, coupling->read);
        if (own->attenuation / share < read->attenuation) {
            read->attenuation = own->attenuation / share;
            VEC_PUSH(*changed, coupling->read);
        }
    }
}

void influence_find(Model *model, const System *whole, const double *values) {
    Arena scratch = {0};
    const Couplings couplings = couplings_find(&scratch, whole, values);
    IntVec changed = {0};
    for (int v = 0; v < model->variables.count; v++) {
        Variable *variable = model_variable(model, v);
        variable->attenuation = variable->observed ? 1 : MOST_ATTENUATION;
        if (variable->observed)
            VEC_PUSH(changed, v);
    }
    for (int next = 0; next < changed.count; next++)
        pass_on(model, couplings, changed.items[next], &changed);
    VEC_FREE(changed);
    arena_free(&scratch);
}
