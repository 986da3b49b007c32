#include "schemes/difference/front.h"

#include "numerics/singular.h"
#include "schemes/difference/sweep.h"

/* A slope is a difference over the way that the front goes in a panel, but at least this fraction of the
 * domain. */
static const double LEAST_STEP = 1e-5;

/* The exponential of less than this is 0, to rounding. */
static const double LEAST_EXPONENT = -40;

static bool sample_shifted(void *context, const Row *row, double *values, Error *error)
{
    const Shifted *shifted = context;
    return function_along(shifted->original, ALONG_S, row->at, row->count, shifted->start + row->other,
                          values, error);
}

static void shift(Shifted *shifted, const Function *original, double start)
{
    *shifted = (Shifted){{.sample = sample_shifted, .context = shifted}, original, start};
}

/* The solution of y' = gain + rate y after a time. */
static double relax(double y, double gain, double rate, double time)
{
    double exponent = rate * time;
    return y + (gain + rate * y) * time * (exponent == 0 ? 1 : expm1(exponent) / exponent);
}

static FrontPanel panel_after(const Front *front, const FrontPanel *panel, double time)
{
    return (FrontPanel){.spread = relax(panel->spread, 1, 2 * panel->a_slope, time),
                        .kink = relax(panel->kink, panel->b_slope * front->jump, -panel->a_slope, time)};
}

static double panel_length(const Front *front) { return front->path.T / FRONT_PANELS; }

static size_t panel_at(const Front *front, double t)
{
    return (size_t)clamp((t - front->start) / panel_length(front), 0, FRONT_PANELS - 1);
}

static bool sample_panel(const Front *front, size_t number, FrontPanel *panel, Error *error)
{
    const Path *path = &front->path;
    double length = panel_length(front), t = ((double)number + 0.5) * length;
    double at = path->d + path_at(path, t).moved, s[3] = {clamp(at, path->from, path->to)}, a[3], b[3];
    if (!function_at(path->a, s[0], t, a, error))
        return false;
    double step = larger(fabs(a[0]) * length / 2, LEAST_STEP * problem_length(front->problem));
    s[1] = clamp(at - step, path->from, path->to);
    s[2] = clamp(at + step, path->from, path->to);
    if (!function_along(path->a, ALONG_S, s, 3, t, a, error) ||
        !function_along(path->b, ALONG_S, s, 3, t, b, error))
        return false;
    /* The layer at a wall has no kink of its own, unless the flow carries it away. */
    bool stays = s[2] == s[1] || (front->at_wall && front->sign * a[0] <= 0);
    panel->a_slope = stays ? 0 : (a[2] - a[1]) / (s[2] - s[1]);
    panel->b_slope = stays ? 0 : front->sign * (b[2] - b[1]) / (s[2] - s[1]);
    panel->a = a[0];
    panel->b = b[0];
    return true;
}

bool front_follow(Front *front, Error *error)
{
    const Problem *problem = front->problem;
    shift(&front->a, &problem->species->term[TERM_A], front->start);
    shift(&front->b, &problem->species->term[TERM_B], front->start);
    front->path = (Path){.a = &front->a.function,
                         .b = &front->b.function,
                         .d = front->origin,
                         .from = problem_inside(problem, LEFT),
                         .to = problem_inside(problem, RIGHT),
                         .T = problem->T - front->start};
    if (!path_integrate(&front->path, 0, error))
        return false;
    for (size_t k = 0; k < FRONT_PANELS; k++) {
        front->panel[k] = k ? panel_after(front, &front->panel[k - 1], panel_length(front))
                            : (FrontPanel){.kink = front->kink};
        if (!sample_panel(front, k, &front->panel[k], error))
            return false;
    }
    return true;
}

bool front_is_unchanged(const Front *front, double t, bool *unchanged, Error *error)
{
    const FrontPanel *then = &front->panel[panel_at(front, t)];
    FrontPanel now;
    if (!sample_panel(front, panel_at(front, t), &now, error))
        return false;
    *unchanged = now.a == then->a && now.b == then->b;
    return true;
}

bool front_state(const Front *front, double t, FrontState *state)
{
    double elapsed = t - front->start;
    if (elapsed <= 2 * resolution(front->start, 0))
        return false;
    size_t number = panel_at(front, t);
    const FrontPanel *panel = &front->panel[number];
    FrontPanel now = panel_after(front, panel, elapsed - (double)number * panel_length(front));
    PathPoint point = path_at(&front->path, elapsed);
    *state = (FrontState){.front = front,
                          .at = front->sign * point.moved,
                          .width = 2 * larger(sqrt(front->problem->eps * now.spread), 1e-100),
                          .decay = point.decay,
                          .kink = now.kink,
                          .widening = 0.5 / now.spread + panel->a_slope,
                          .kink_rate = panel->b_slope * front->jump - panel->a_slope * now.kink};
    state->per_width = 1 / state->width;
    return true;
}

bool front_sample(FrontState *state, double t, Error *error)
{
    const Front *front = state->front;
    double s = clamp(front->origin + front->sign * state->at, front->path.from, front->path.to), a, b;
    if (!function_at(front->a.original, s, t, &a, error) || !function_at(front->b.original, s, t, &b, error))
        return false;
    state->speed = front->sign * a;
    state->decay_rate = -b;
    return true;
}

/* Adds a jet times a factor, which is linear in x. */
static inline void add_product(Jet *sum, Jet factor, Jet jet)
{
    sum->value += factor.value * jet.value;
    sum->rate += factor.value * jet.rate + factor.rate * jet.value;
    sum->slope += factor.value * jet.slope + factor.slope * jet.value;
    sum->bend += factor.value * jet.bend + 2 * factor.slope * jet.slope;
}

/* exp(4 x d / w^2) erfc((x + d) / w), the image of the front in the wall. `peak` is 2 exp(-z^2) / sqrt(pi).
 */
static inline Jet image_of(const FrontState *state, double x, double z, double peak)
{
    double per_width = state->per_width, y = (x + state->at) * per_width, per_square = per_width * per_width;
    double steepness = 4 * state->at * per_square, value = 0;
    if (y > 0 && peak > 0)
        value = peak / M_2_SQRTPI * erfcx(y);
    else if (y <= 0 && steepness * x > LEAST_EXPONENT)
        value = exp(steepness * x) * erfc(y);
    double slope = steepness * value - peak * per_width;
    return (Jet){value,
                 x * (4 * state->speed * per_square - 2 * steepness * state->widening) * value -
                     peak * (state->speed * per_width - y * state->widening),
                 slope, steepness * slope + 2 * z * peak * per_square};
}

/* The singular part, with its derivatives in t and in s. */
static inline __attribute__((always_inline)) Jet jet_at(const FrontState *state, double s)
{
    const Front *front = state->front;
    double x = front->sign * (s - front->origin), w = state->width, per_width = state->per_width,
           z = (x - state->at) * per_width;
    double jump = front->jump, kink = state->kink, behind = state->at - x;
    bool near = fabs(z) < FRONT_REACH, layered = front->at_wall && state->at < 0;
    Jet sum = {0};
    if (!near && z > 0 && !layered)
        return sum;
    double peak = near ? M_2_SQRTPI * exp(-z * z) : 0,
           z_rate = -state->speed * per_width - z * state->widening;
    add_product(&sum, (Jet){jump + kink * behind, state->kink_rate * behind + kink * state->speed, -kink, 0},
                (Jet){near    ? erfc(z)
                      : z < 0 ? 2
                              : 0,
                      -peak * z_rate, -peak * per_width, 2 * z * peak * per_width * per_width});
    if (front->at_wall && (near || layered))
        add_product(&sum,
                    (Jet){jump + kink * (state->at + x),
                          state->kink_rate * (state->at + x) + kink * state->speed, kink, 0},
                    image_of(state, x, z, peak));
    else if (near)
        add_product(&sum, (Jet){kink * w / 2, (state->kink_rate + kink * state->widening) * w / 2, 0, 0},
                    (Jet){peak, -2 * z * z_rate * peak, -2 * z * peak * per_width,
                          (4 * z * z - 2) * peak * per_width * per_width});
    double half = state->decay / 2;
    return (Jet){half * sum.value, half * (sum.rate + state->decay_rate * sum.value),
                 half * front->sign * sum.slope, half * sum.bend};
}

void front_add(const FrontState *state, const double *s, size_t count, bool slope, double *values)
{
    for (size_t i = 0; i < count; i++) {
        Jet jet = jet_at(state, s[i]);
        values[i] += slope ? jet.slope : jet.value;
    }
}

void front_add_source(const FrontState *state, const FrontRow *row, double *f)
{
    double eps = state->front->problem->eps;
    for (size_t i = 0; i < row->count; i++) {
        Jet jet = jet_at(state, row->s[i]);
        f[i] -= jet.rate + row->a[i] * jet.slope - eps * jet.bend + row->b[i] * jet.value;
    }
}
