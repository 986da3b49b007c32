/* The integral of U(s, t - tau) dg(tau) is taken by a walk down the tree of g, with a batch of points s. A
 * point is done with a branch if U is flat or smooth over its ages, and goes on to the halves if not. U is
 * monotone in its age, so no front can hide between two samples, however thin it is. */
#include "schemes/adaptive/superposed/convolve.h"

#include <stdint.h>

enum { BATCH = 64 };
/* One branch may take this share of the error that is allowed. If all take too much, the walk is repeated. */
static const double SHARE = 1.0 / 8;
/* U is seldom a polynomial over ages in a higher ratio than this. Nor is it where the change over one half of
 * them is less than this fraction of the whole. */
static const double WIDEST_RATIO = 4, LOPSIDED = 1e-4;
/* No stretch of ages is halved that is this short beside its age, or beside its piece. */
static const double SHORTEST = 1e-15, SHORTEST_IN_PIECE = 1e-24;
/* For u_s, a front that passes in this fraction of its age is taken to be a jump that the mesh carries. */
static const double SUDDEN = 1e-7;
/* U is sampled at this fraction of the root of a stretch of ages, in place of the age 0. */
static const double NEAR_ZERO = 1e-9;
/* Without diffusion, u_s at an end or a source is taken this fraction of the domain away, where a front can
 * be seen to pass. */
static const double NUDGE = 1e-10;

/* The points of the batch that are still to be done with some branch. */
typedef struct {
    size_t count;
    uint8_t point[BATCH];
} Open;

typedef struct {
    const Response *response;
    const Station *station; /* if the batch is its one point */
    const Kernel *kernel;   /* if there is one, the batch has one point, and no place */
    Field field;
    size_t species;
    double t;
    bool slope;
    double allowed;           /* the error of one branch */
    double precision, length; /* for u_s: the relative error allowed, and the domain's length */
    double s[BATCH], sum[BATCH], spent[BATCH];
    double samples[2][SAMPLES][BATCH]; /* of U and of U_s */
} Walk;

/* A quadrature rule for dg over some ages. */
typedef struct {
    double age[SAMPLES], weight[SAMPLES];
    double taper[SAMPLES]; /* U_s is multiplied by this, and the weights allow for it */
    double swing; /* an error of 1 in U, that oscillates as a polynomial's does, changes the sum by this */
} Quadrature;

/* Part of a piece. It runs back in time from the fraction `late` of the piece, which has the age `young`. */
typedef struct {
    size_t piece;
    double late, young, length;
} Stretch;

/* Sets U or U_s at the open points. */
static void sample(const Walk *walk, const Open *open, double age, bool slope, double *values)
{
    const Part *step = &walk->response->step;
    size_t count = open->count;
    double s[BATCH], found[BATCH];
    if (count && walk->kernel)
        values[0] = age > 0 ? walk->kernel->at(walk->kernel->context, age) : 0;
    if (!count || walk->kernel ||
        (walk->station && age > 0 && station_look_up(walk->station, age, slope, values)))
        return;
    for (size_t i = 0; i < count; i++) {
        s[i] = walk->s[open->point[i]];
        found[i] = 0;
    }
    StoredSlab slab = part_field(step, walk->field, age);
    if (age > 0 && count == 1 && !slope)
        found[0] = stored_value(&slab, part_method(step), walk->species, age, s[0]);
    else if (age > 0)
        stored_evaluate(&slab, part_method(step), walk->species, age, s, count, slope, found);
    for (size_t i = 0; i < count; i++)
        values[open->point[i]] = found[i];
}

/* Settles the points at which U is the same at both ends. By the second mean value theorem, the error is at
 * most their difference times the range of g. */
static void settle_flat(Walk *walk, Open *open, const double *old, const double *young, double change,
                        double range)
{
    size_t kept = 0;
    for (size_t i = 0; !walk->slope && i < open->count; i++) {
        uint8_t p = open->point[i];
        double error = fabs(old[p] - young[p]) * range;
        if (error > walk->allowed) {
            open->point[kept++] = p;
        } else {
            walk->sum[p] += (old[p] + young[p]) / 2 * change;
            walk->spent[p] += error;
        }
    }
    open->count = walk->slope ? open->count : kept;
}

/* Gathers the samples of one point, and gives the error of their polynomial. */
static double gather(const Walk *walk, const Quadrature *rule, size_t p, bool slope, double *values)
{
    for (size_t k = 0; k < SAMPLES; k++)
        values[k] = walk->samples[slope][k][p] * (slope ? rule->taper[k] : 1);
    return tree_misfit(&walk->response->tree.lobatto, values);
}

/* U_s may have a peak between the samples only where U has a step, so both must be smooth. */
static bool is_slope_smooth(const Walk *walk, const Quadrature *rule, size_t p, double *values)
{
    double size = part_largest(&walk->response->step, walk->species);
    bool smooth = gather(walk, rule, p, false, values) <= walk->precision * size;
    double error = gather(walk, rule, p, true, values);
    return smooth && (error * rule->swing <= walk->allowed / walk->length ||
                      error <= walk->precision * largest_in(values, SAMPLES));
}

/* Settles the points at which a polynomial fits U, or all if `last`. */
static void settle_smooth(Walk *walk, Open *open, const Quadrature *rule, bool last)
{
    for (size_t k = 0; k < SAMPLES; k++)
        for (int slope = 0; slope <= walk->slope; slope++)
            sample(walk, open, rule->age[k], slope, walk->samples[slope][k]);
    size_t kept = 0;
    for (size_t i = 0; i < open->count; i++) {
        uint8_t p = open->point[i];
        double values[SAMPLES], error = walk->slope ? 0 : gather(walk, rule, p, false, values) * rule->swing;
        if ((walk->slope ? is_slope_smooth(walk, rule, p, values) : error <= walk->allowed) || last) {
            walk->sum[p] += dot(rule->weight, values, SAMPLES);
            walk->spent[p] += error;
        } else {
            open->point[kept++] = p;
        }
    }
    open->count = kept;
}

/* Takes out of `open` the points at which U changes in one half only, as no polynomial would fit there. */
static Open set_aside_lopsided(const Walk *walk, Open *open, const double *old, const double *middle,
                               const double *young)
{
    Open aside = {0};
    size_t kept = 0;
    for (size_t i = 0; i < open->count; i++) {
        uint8_t p = open->point[i];
        if (!walk->slope && smaller(fabs(old[p] - middle[p]), fabs(middle[p] - young[p])) <
                                LOPSIDED * fabs(old[p] - young[p]))
            aside.point[aside.count++] = p;
        else
            open->point[kept++] = p;
    }
    open->count = kept;
    return aside;
}

/* The points must stay in order, since those in one cell of U are evaluated together. */
static void rejoin(Open *open, const Open *aside)
{
    size_t own = open->count, other = aside->count;
    open->count += other;
    for (size_t i = open->count; other > 0;)
        open->point[--i] = own > 0 && open->point[own - 1] > aside->point[other - 1] ? open->point[--own]
                                                                                     : aside->point[--other];
}

/* The nodes are placed in the root of the age, in which U is smooth from the age 0 on. Its slope may be as
 * large as 1 / root there, which the taper takes out. */
static Quadrature stretch_rule(const Walk *walk, const Stretch *stretch)
{
    const Signal *signal = &walk->response->signal;
    const Tree *tree = &walk->response->tree;
    const Rule *gauss = tree_gauss(tree, signal, stretch->piece);
    double root = sqrt(stretch->young),
           rise = stretch->length / (root + sqrt(stretch->young + stretch->length)),
           scale = rise / (signal->knot[stretch->piece + 1] - signal->knot[stretch->piece]);
    bool tapered = walk->slope && root == 0;
    Quadrature rule = {0};
    for (size_t k = 0; k < SAMPLES; k++) {
        double x = k || root > 0 ? tree->lobatto.node[k] : NEAR_ZERO;
        rule.age[k] = stretch->young + (2 * root + x * rise) * x * rise;
        rule.taper[k] = tapered ? x : 1;
    }
    for (size_t q = 0; q < gauss->n; q++) {
        double x = gauss->node[q],
               amount =
                   gauss->weight[q] * 2 * (root + x * rise) * scale / (tapered ? x : 1) *
                   signal_slope(signal, stretch->piece, stretch->late - (2 * root + x * rise) * x * scale);
        tree_spread(tree, amount, x, rule.weight);
        rule.swing += fabs(amount);
    }
    return rule;
}

/* A jump in U that moves at the speed V adds -(its height) / V to the integral of U_s over the ages. */
static void settle_sudden(Walk *walk, Open *open, const Stretch *stretch, const double *old,
                          const double *young, double rate)
{
    const Part *step = &walk->response->step;
    size_t kept = 0;
    for (size_t i = 0; i < open->count; i++) {
        uint8_t p = open->point[i];
        double speed =
            stored_speed(part_slab(step, stretch->young), part_method(step), stretch->young, walk->s[p]);
        if (fabs(speed) * stretch->young > SUDDEN * NUDGE * walk->length &&
            fabs(old[p] - young[p]) > walk->precision * part_largest(step, walk->species) / 4)
            walk->sum[p] -= (old[p] - young[p]) / speed * rate;
        else
            open->point[kept++] = p;
    }
    open->count = kept;
}

/* The recursion is no deeper than SHORTEST_IN_PIECE allows. NOLINTNEXTLINE(misc-no-recursion) */
static void walk_stretch(Walk *walk, Open open, Stretch stretch, const double *old, const double *young)
{
    const Signal *signal = &walk->response->signal;
    size_t i = stretch.piece;
    double whole = signal->knot[i + 1] - signal->knot[i], share = stretch.length / whole, middle[BATCH];
    /* Differences of g would lose their digits in a very short stretch. */
    double change =
        share > 1e-5 ? signal_value(signal, i, stretch.late) - signal_value(signal, i, stretch.late - share)
                     : signal_slope(signal, i, stretch.late - share / 2) * share;
    settle_flat(walk, &open, old, young, change,
                smaller(signal->pieces.item[i + 1].slid - signal->pieces.item[i].slid,
                        signal->steepest * stretch.length));
    bool sudden = walk->slope && stretch.length < SUDDEN * stretch.young,
         last = sudden || stretch.length < SHORTEST * stretch.young || share < SHORTEST_IN_PIECE;
    if (sudden)
        settle_sudden(walk, &open, &stretch, old, young, change / stretch.length);
    if (!open.count)
        return;
    /* From the age 0, the root is halved. */
    double part = stretch.length / (stretch.young > 0 ? 2 : 4);
    sample(walk, &open, stretch.young + part, false, middle);
    Open aside = last || stretch.young == 0 ? (Open){0} : set_aside_lopsided(walk, &open, old, middle, young);
    if (open.count) {
        Quadrature rule = stretch_rule(walk, &stretch);
        settle_smooth(walk, &open, &rule, last);
    }
    rejoin(&open, &aside);
    if (!open.count)
        return;
    walk_stretch(walk, open,
                 (Stretch){i, stretch.late - part / whole, stretch.young + part, stretch.length - part}, old,
                 middle);
    walk_stretch(walk, open, (Stretch){i, stretch.late, stretch.young, part}, middle, young);
}

static void walk_piece(Walk *walk, const Open *open, size_t i, const double *old, const double *young)
{
    const Signal *signal = &walk->response->signal;
    double jump = signal->pieces.item[i].jump, from = signal->knot[i],
           to = smaller(walk->t, signal->knot[i + 1]);
    const double *response = old;
    if (walk->slope && jump != 0) {
        sample(walk, open, walk->t - from, true, walk->samples[1][0]);
        response = walk->samples[1][0];
    }
    for (size_t k = 0; jump != 0 && k < open->count; k++)
        walk->sum[open->point[k]] += jump * response[open->point[k]];
    if (signal_terms(signal, i) > 1)
        walk_stretch(walk, *open,
                     (Stretch){i, (to - from) / (signal->knot[i + 1] - from), walk->t - to, to - from}, old,
                     young);
}

static Quadrature node_rule(const Walk *walk, Branch branch, double swing)
{
    const Tree *tree = &walk->response->tree;
    const double *knot = walk->response->signal.knot;
    Quadrature rule = {.swing = swing};
    for (size_t k = 0; k < SAMPLES; k++) {
        rule.age[k] = walk->t - knot[branch.past] +
                      (1 - tree->lobatto.node[k]) * (knot[branch.past] - knot[branch.first]);
        rule.weight[k] = tree->node[branch.index].weight[k];
        rule.taper[k] = 1;
    }
    return rule;
}

/* `old` and `young` hold U at the ages of the branch's two ends. What happens at t itself, or later, has no
 * part in u. The recursion is as deep as the tree. NOLINTNEXTLINE(misc-no-recursion) */
static void walk_branch(Walk *walk, Open open, Branch branch, const double *old, const double *young)
{
    const Signal *signal = &walk->response->signal;
    const Tree *tree = &walk->response->tree;
    const Piece *first = &signal->pieces.item[branch.first], *past = &signal->pieces.item[branch.past];
    if (!open.count || signal->knot[branch.first] >= walk->t)
        return;
    if (branch.past - branch.first == 1) {
        walk_piece(walk, &open, branch.first, old, young);
        return;
    }
    bool over = signal->knot[branch.past] < walk->t, ruled = branch.index < tree->nodes;
    double variation = past->jumped - first->jumped + (past->slid - first->slid), middle[BATCH],
           range = ruled ? interval_width(tree->node[branch.index].range) : variation;
    if (over)
        settle_flat(walk, &open, old, young, past->before - first->before, range);
    Branch later = branch_half(branch, true);
    sample(walk, &open, walk->t - signal->knot[later.first], false, middle);
    /* A few jumps take fewer samples one by one. */
    if (ruled && open.count &&
        walk->t - signal->knot[branch.first] < WIDEST_RATIO * (walk->t - signal->knot[branch.past]) &&
        (branch.past - branch.first > SAMPLES || past->slid > first->slid)) {
        Open aside = set_aside_lopsided(walk, &open, old, middle, young);
        if (open.count) {
            Quadrature rule = node_rule(walk, branch, smaller(variation, SAMPLES * range));
            settle_smooth(walk, &open, &rule, false);
        }
        rejoin(&open, &aside);
    }
    walk_branch(walk, open, branch_half(branch, false), old, middle);
    walk_branch(walk, open, later, middle, young);
}

/* Adds the integral at the first `count` points of the walk. */
static void integrate(Walk *walk, size_t count, double allowed, double *values)
{
    static const double NOTHING[BATCH] = {0};
    /* Below this, the walk would chase the rounding of U. */
    double finest = 2e-14 * interval_size(walk->response->signal.range) *
                    (walk->kernel ? walk->kernel->size : part_largest(&walk->response->step, walk->species)),
           old[BATCH];
    Open open = {0};
    for (; open.count < count; open.count++)
        open.point[open.count] = (uint8_t)open.count;
    sample(walk, &open, walk->t, false, old);
    for (walk->allowed = allowed; open.count;) {
        walk->allowed = larger(finest, SHARE * walk->allowed);
        for (size_t i = 0; i < open.count; i++)
            walk->sum[open.point[i]] = walk->spent[open.point[i]] = 0;
        walk_branch(walk, open, (Branch){1, 0, walk->response->signal.count}, old, NOTHING);
        size_t kept = 0;
        for (size_t i = 0; i < open.count; i++)
            if (walk->spent[open.point[i]] > allowed && walk->allowed > finest)
                open.point[kept++] = open.point[i];
        open.count = kept;
    }
    for (size_t i = 0; i < count; i++)
        values[i] += walk->sum[i];
}

static const Station *station_at(const Walk *walk, double s)
{
    for (size_t i = 0; i < walk->response->stations.count; i++) {
        const Station *station = &walk->response->stations.item[i];
        if (station->s == s && station->species == walk->species && station->field == walk->field)
            return station;
    }
    return NULL;
}

/* Takes the next batch from the points, and gives its size. The points are moved this far off the ends and
 * the input. */
static size_t take_batch(Walk *walk, const Problem *problem, const double *s, size_t count, double nudge)
{
    size_t taken = 0;
    for (walk->station = NULL; taken < size_min(BATCH, count) && !walk->station; taken++) {
        walk->s[taken] = clamp(s[taken] + (s[taken] == walk->response->s ? nudge : 0), problem->from + nudge,
                               problem->to - nudge);
        const Station *station = station_at(walk, walk->s[taken]);
        if (station && taken)
            break;
        walk->station = station;
    }
    return taken;
}

void superposition_evaluate(const Superposition *sum, Field field, size_t species, double t, const double *s,
                            size_t count, bool slope, double *values)
{
    const Problem *problem = sum->equation->problem;
    const EndSurvey *end = sum->equation->survey[species].end;
    StoredSlab base = part_field(&sum->base, field, t);
    stored_evaluate(&base, part_method(&sum->base), species, t, s, count, slope, values);
    /* It is too large to be zeroed for each point. */
    Walk walk;
    walk.kernel = NULL;
    walk.field = field;
    walk.species = species;
    walk.slope = slope;
    walk.precision = superposition_slope_precision(sum);
    walk.length = problem_length(problem);
    double nudge = slope && end[LEFT].degenerate && end[RIGHT].degenerate ? NUDGE * walk.length : 0;
    for (walk.response = sum->response; walk.response < sum->response + sum->responses; walk.response++)
        for (size_t start = 0, batch; start < count; start += batch) {
            walk.t = signal_snap(&walk.response->signal, t);
            batch = take_batch(&walk, problem, s + start, count - start, nudge);
            /* A station's table takes half of the error. */
            integrate(&walk, batch, sum->sizes[species].quadrature / (walk.station ? 2 : 1), values + start);
        }
}

double superposition_convolve(const Response *response, const Kernel *kernel, double t, double allowed)
{
    Walk walk = {.response = response, .kernel = kernel, .t = signal_snap(&response->signal, t)};
    double value = 0;
    integrate(&walk, 1, allowed, &value);
    return value;
}
