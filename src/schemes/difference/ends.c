#include "schemes/difference/ends.h"

/* A flow at the end that is this much slower than at the next node has stopped. */
static const double STOPPED = 1e-8;

static void take(EndData *data, EndDatum datum, const Function *function, const double *values, size_t stride)
{
    data->datum[datum] = *values;
    data->source[datum].full = function->full;
    data->source[datum].slopes = function->full ? values + stride : NULL;
    data->source[datum].stride = stride;
}

bool end_sample(EndData *data, const Operator *op, const Differences *differences, size_t node, Known *known,
                Error *error)
{
    const Layout *layout = differences->layout;
    const Grid *grid = layout->grid;
    Side side = data->side = node ? opposite(grid->inflow) : grid->inflow;
    const Function *term = differences->species->term, *part = differences->species->end[side].part;
    const Function *k = &term[TERM_K], *g = &part[PART_G];
    const EndSurvey *survey = &grid->solver.survey[differences->number].end[side];
    ptrdiff_t i = layout_place(layout, node), next = layout_place(layout, node ? node - 1 : 1),
              cell = node ? i : next;
    double t = fronts_snap_time(&grid->fronts, op->t), wall = problem_end(grid->solver.problem, side);
    bool diffuses = !survey->degenerate && !survey->dirichlet;
    data->k[0] = 0;
    if (!function_at(&part[PART_P], 0, t, &data->p, error) ||
        !function_at(&part[PART_Q], 0, t, &data->q, error) ||
        !(g->full ? known_sample_at(known, layout, g->full, TERM_F, i, t, data->g, error)
                  : function_at(g, 0, t, data->g, error)) ||
        (diffuses && !(k->full ? known_sample_at(known, layout, k->full, TERM_K, i, t, data->k, error)
                               : function_at(k, layout->s[i], t, data->k, error))))
        return false;
    take(data, END_A, &term[TERM_A], op->a + i, layout->haloed);
    take(data, END_B, &term[TERM_B], op->terms.b + i, layout->haloed);
    take(data, END_C, &term[TERM_C], op->terms.c + i, layout->haloed);
    take(data, END_F, &term[TERM_F], op->terms.f + i, layout->haloed);
    take(data, END_V, &term[TERM_V], op->v + i, layout->haloed);
    take(data, END_K, diffuses ? k : &(Function){0}, data->k, 1);
    take(data, END_G, g, data->g, 1);
    take(data, END_V_INSIDE, &term[TERM_V], op->v_behind + cell, layout->haloed);
    take(data, END_K_INSIDE, k, op->k_behind + cell, layout->haloed);
    data->width = layout->behind[cell];
    data->next_speed = fabs(op->a[next]) + fabs(op->v[next]);
    Frame frame = grid_frame(grid, op->t);
    data->singular = frame.amplitude * erfc(frame.sharpness * (grid->path.d - wall + frame.moved));
    fronts_add(&grid->fronts, op->t, &wall, 1, false, &data->singular);
    return true;
}

EndRow end_row(const EndData *data, const Differences *differences)
{
    const Solver *solver = &differences->layout->grid->solver;
    const double *datum = data->datum;
    EndKind kind = differences->species->end[data->side].kind;
    bool flux_form = differences->stencil->flux_form;

    /* Velocities are outward. The condition becomes p U + q u_n = g, with u_n the outward derivative. */
    double out = outward(data->side), width = data->width, eps = solver->problem->eps;
    double carried = out * datum[END_A], diffusion = eps * datum[END_K];
    double conserved = flux_form ? out * datum[END_V] : 0;
    double conserved_inside = flux_form ? out * datum[END_V_INSIDE] : 0;
    double p = data->p, q = out * data->q, g = datum[END_G];
    if (kind == END_FLUX || kind == END_FEED) {
        p = carried + conserved;
        q = -diffusion;
        g *= kind == END_FEED ? p : out;
    }
    bool enters = carried + conserved < -STOPPED * data->next_speed;
    bool degenerate = solver->survey[differences->number].end[data->side].degenerate;
    bool applies = kind != END_FREE && (!degenerate || enters) && (p != 0 || q != 0);
    if (applies && q == 0)
        return (EndRow){.given = true, .value = g / p - data->singular};

    double inside = eps * datum[END_K_INSIDE], leaving = larger(carried, 0) / width;
    double arriving = 2 * operator_fitted_flux(conserved_inside, inside, width) / width;
    EndRow row = {
        .capacity = datum[END_C],
        .own = datum[END_B] + leaving + arriving + 2 * (conserved - conserved_inside) / width,
        .next = -leaving - arriving,
        .load = datum[END_F],
        .gathers = kind != END_ROBIN && applies && p > 0 ? 2 * problem_length(solver->problem) / width : 0};
    if (applies) {
        row.own += 2 * diffusion / width * p / q;
        row.load += 2 * diffusion / width * g / q;
        row.inflow = larger(-carried, 0) * p / q;
        row.inflow_load = larger(-carried, 0) * g / q;
    }
    return row;
}
