#include "step/order.h"

/* A choice costs half a step, so it is made less often the longer it has stood, up to this many steps less.
 */
enum { LONGEST_WAIT = 12 };

/* A higher order is less stable, so it must promise a step this much longer. */
static const double WORTH_RAISING = 1.05;

/* Orders that would all allow so much longer a step are equally good, and the lowest is the cheapest. */
static const double AMPLE_RATIO = 20;

void order_reset(OrderControl *control) {
    control->order = smaller_int(2, control->highest);
    control->wait = control->lowest > control->order ? 0 : control->order;
}

static double step_ratio(const OrderControl *control, Multistep *multistep, int order) {
    const double error = multistep_expected_error(multistep, order_rule(control, order));
    return smaller(rough_power(error + DBL_MIN, -1.0 / (order + 1)), AMPLE_RATIO);
}

static int best_order(const OrderControl *control, Multistep *multistep) {
    const int order = control->order;
    const double present = step_ratio(control, multistep, order);
    if (order > control->lowest && step_ratio(control, multistep, order - 1) >= present)
        return order - 1;
    return order < control->highest && multistep->dae->history.count >= order + 3 && present < AMPLE_RATIO &&
                   step_ratio(control, multistep, order + 1) > WORTH_RAISING * present
               ? order + 1
               : order;
}

void order_update(OrderControl *control, Multistep *multistep) {
    if (control->order < control->lowest) {
        control->order = smaller_int(control->order + 1, multistep->dae->history.count - 1);
        return;
    }
    if (control->lowest == control->highest || control->wait-- > 0)
        return;
    const int order = best_order(control, multistep);
    control->unchanged = order == control->order ? smaller_int(control->unchanged + 1, LONGEST_WAIT) : 0;
    control->order = order;
    control->wait = order + control->unchanged;
}
