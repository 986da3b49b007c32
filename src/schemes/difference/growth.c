#include "schemes/difference/growth.h"

/* A scheme without a maximum principle may overshoot the bound, but not by this factor. */
static const double BLOWN_UP = 100;

static void observe_row(Growth *growth, double capacity, double reaction, double load)
{
    growth->forcing = larger(growth->forcing, fabs(load) / capacity);
    growth->rate = larger(growth->rate, -reaction / capacity);
}

void growth_observe(Growth *growth, const Operator *op, const EndRow *ends, const Layout *layout)
{
    const Terms *terms = &op->terms;
    for (size_t i = 0; i < layout->slots; i++) {
        double l = 0, w = 0, load = 0;
        for (int j = BEHIND; j <= AHEAD; j++) {
            l += terms->l[j][i];
            w += terms->w[j][i];
            load += terms->w[j][i] * (terms->f + i)[(ptrdiff_t)(j - CENTRE) * CHUNKS];
        }
        double rounding = 1e-14 * fabs(terms->l[CENTRE][i]);
        if (layout->index[i] >= 0 && w != 0)
            observe_row(growth, terms->c[i], terms->b[i] + (fabs(l) > rounding ? l / w : 0), load / w);
    }
    for (const EndRow *end = ends; end < ends + 2; end++) {
        growth->data = larger(growth->data, fabs(end->value));
        growth->gathers = larger(growth->gathers, end->gathers);
        if (!end->given && !layout->grid->solver.problem->periodic)
            observe_row(growth, end->capacity, end->gathers > 0 ? 0 : end->own + end->next + end->inflow,
                        fabs(end->load) + fabs(end->inflow_load));
    }
}

bool growth_is_excessive(Growth *growth, double size, size_t j, double step)
{
    /* Backward Euler overstates growth most. */
    double factor = pow(1 / (1 - smaller(growth->rate * step, 1)), (double)j);
    double bound = (growth->data + (double)j * step * growth->forcing) * factor * (1 + growth->gathers);
    growth->watch = 2 * size;
    return size > BLOWN_UP * bound;
}
