#include "schemes/adaptive/linear/means.h"

#include "numerics/lanes_simd.h"

/* dt/dtheta, and 0 in the spare lanes. */
static void find_rates(const Tangent *tangent, Lanes rate)
{
    for (size_t lane = 0; lane < LANE_COUNT; lane++)
        rate[lane] = lane < tangent->order->stages
                         ? span_rate(tangent->slab.span, tangent->order->time.node[lane + 1])
                         : 0;
}

/* Each kind of term is compared with its mean, over what the mass or diffusion makes sure of. Three nodes
 * stand for the cell. */
static double softness_of(const Tangent *tangent, const Lanes rate, size_t i, size_t species)
{
    const Order *order = tangent->order;
    const Transport *transport = tangent_transport(tangent, i, species);
    const Form *by_value = &tangent_coupling(tangent, i, species, species)->by_value;
    const Storing *storing =
        tangent->stores[species] >> species & 1 ? tangent_storing(tangent, i, species, species) : NULL;
    enum { MASS, DIFFUSION, FLOW, REACTION, KINDS };
    Lanes size[KINDS];
    EACH_PART
    {
        Vec mass = vec_all(0), diffusion = mass, flow = mass, reaction = mass;
        for (size_t j = 0; j < order->n; j += order->n / 2) {
            double width = 1 / order->space.weight[j];
            mass += width * (PART(transport->mass[j]) + (storing ? PART(storing->mass[j]) : vec_all(0)));
            diffusion += PART(transport->by_slope.flux[j]);
            flow += vec_abs(width * PART(transport->by_slope.local[j]) - PART(by_value->flux[j]));
            reaction += vec_abs(width * PART(by_value->local[j]));
        }
        PART(size[MASS]) = PART(rate) * mass;
        PART(size[DIFFUSION]) = PART(rate) * (mass + diffusion);
        PART(size[FLOW]) = PART(rate) * (mass + diffusion + flow);
        PART(size[REACTION]) = PART(rate) * (mass + diffusion + reaction);
    }
    double softness = 1;
    /* A single node may be in a narrow band of the capacity. */
    for (size_t j = 0; storing && j < order->n; j++) {
        double most = largest_in(storing->by_value[j], order->stages);
        for (size_t lane = 0; most > 0 && lane < order->stages; lane++)
            softness = smaller(softness, 2 * storing->by_value[j][lane] / most);
    }
    for (int kind = MASS; kind < KINDS; kind++) {
        if (kind == MASS && size[MASS][0] == 0)
            continue;
        double least = INFINITY, sum = 0;
        for (size_t lane = 0; lane < order->stages; lane++) {
            least = smaller(least, size[kind][lane]);
            sum += size[kind][lane];
        }
        softness = smaller(softness, least * (double)order->stages / sum);
    }
    return softness;
}

static double softness(const Tangent *tangent)
{
    Lanes rate;
    double least = 1;
    find_rates(tangent, rate);
    for (size_t i = 0; i < tangent->slab.cells; i++)
        for (size_t k = 0; k < tangent->slab.species; k++)
            least = smaller(softness_of(tangent, rate, i, k), least);
    return least;
}

typedef struct {
    Lanes rate;   /* dt/dtheta; it is 0 in the spare lanes */
    double share; /* of one stage in a mean */
    double *mean; /* the next one */
    bool keep;
} Averaging;

/* The mean stays in the spare lane, where the matrix is made from it. */
static inline void take_means(Averaging *averaging, Lanes *coefficient, size_t count)
{
    static const Lanes sign = {-1, -1, -1, -1, -1, -1, -1, 1};
    Vec scale[LANE_COUNT / LANES];
    double *mean = averaging->mean, share = averaging->share;
    bool keep = averaging->keep;
    EACH_PART scale[part / LANES] = PART(averaging->rate);
    for (size_t k = 0; k < count; k++) {
        Vec scaled[LANE_COUNT / LANES], sum = vec_all(0);
        EACH_PART sum += scaled[part / LANES] = scale[part / LANES] * PART(coefficient[k]);
        double value = mean[k] = keep ? mean[k] : share * vec_sum(sum);
        EACH_PART PART(coefficient[k]) = scaled[part / LANES] + value * PART(sign);
    }
    averaging->mean += count;
}

static void average_form(Averaging *averaging, size_t n, Form *form)
{
    take_means(averaging, form->local, n);
    take_means(averaging, form->flux, n);
    take_means(averaging, (Lanes *)form->edge, (size_t)2 * TESTS);
}

static void average_species(Averaging *averaging, const Tangent *tangent, size_t i, size_t species)
{
    size_t n = tangent->order->n;
    for (size_t other = 0; other < tangent->slab.species; other++) {
        Coupling *coupling = tangent_coupling(tangent, i, species, other);
        if (tangent->carriers[species] >> other & 1) {
            average_form(averaging, n, &coupling->by_value);
            take_means(averaging, (Lanes *)coupling->by_mismatch, (size_t)2 * TESTS);
        } else if (tangent->reads[species] >> other & 1) {
            take_means(averaging, coupling->by_value.local, n);
        }
        if (tangent->slopes[species] >> other & 1)
            average_form(averaging, n, tangent_by_slope(tangent, i, species, other));
        if (tangent->stores[species] >> other & 1) {
            Storing *storing = tangent_storing(tangent, i, species, other);
            take_means(averaging, storing->mass, n);
            EACH_PART PART(storing->volume) *= PART(averaging->rate);
        }
    }
    average_form(averaging, n, &tangent_transport(tangent, i, species)->by_slope);
    take_means(averaging, tangent_transport(tangent, i, species)->mass, n);
    for (Side side = LEFT; side <= RIGHT; side++)
        if (tangent_is_dragged(tangent, i + side)) {
            take_means(averaging, tangent_dragging(tangent, i, species, side)->by_place, n + 2);
            take_means(averaging, tangent_dragging(tangent, i, species, side)->by_pace, n + 2);
        }
    for (size_t load = 0; load < tangent->loads; load++) {
        Lanes *rows = tangent->load[load].item + tangent_index(tangent, i, species);
        for (size_t j = 0; j < n + 2; j++)
            EACH_PART PART(rows[j]) *= PART(averaging->rate);
    }
}

static void split(const Tangent *tangent, double *means, bool keep)
{
    Averaging averaging = {.share = 1 / (double)tangent->order->stages, .keep = keep};
    averaging.mean = means;
    find_rates(tangent, averaging.rate);
    for (size_t i = 0; i < tangent->slab.cells; i++)
        for (size_t k = 0; k < tangent->slab.species; k++)
            average_species(&averaging, tangent, i, k);
}

const MeanKernels KERNEL(mean_kernels) = {softness, split};
