#include "study/study.h"

#include "schemes/adaptive/adaptive.h"
#include "schemes/solution.h"
#include "study/nodal.h"
#include "study/two_mesh.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

enum { MOST_THREADS = 256, STACK_BYTES = 2 << 20 };

static double nodes_of(const Settings *mesh) { return (double)mesh->N * (double)mesh->M; }

/* On a ladder, each level of the finer mesh is one of the coarser, or halfway between two. */
static bool on_ladder(const StudyRow *row)
{
    return (row->against == AGAINST_BISECTED || (row->against == AGAINST_TWO_MESH && !row->mesh->steps)) &&
           row->extrapolate == 0 && row->norm == NORM_MAX;
}

double study_row_work(const StudyRow *row)
{
    double work = 0;
    for (size_t column = 0; column < row->columns; column++)
        if (!on_ladder(row))
            work += nodes_of(&row->mesh[column]);
        else
            work += nodes_of(&row->doubled[column]) +
                    (two_mesh_continues(row, column) ? 0 : nodes_of(&row->mesh[column]));
    return work;
}

static bool true_error(StudyRow *row, size_t column, const Function *truth, Error *error)
{
    March march = {0};
    Numbers scratch = {0};
    row->D[column] = 0;
    bool ok = march_start(&march, row->scheme, row->problem, row->survey, &row->mesh[column], error);
    while (ok && !march.after.last) {
        ok = march_step(&march, error);
        for (size_t species = 0; ok && species < row->problem->species_count; species++)
            ok = solution_error(march.solver, &(Moment){&march.before, &march.after, march.after.t, species},
                                &truth[species], &scratch, &row->D[column], error);
        row->progress.add(row->progress.context, (double)row->mesh[column].N);
    }
    free(scratch.item);
    march_free(&march);
    return ok;
}

static bool run_columns(StudyRow *row, const Function *truth, Error *error)
{
    for (size_t column = 0; column < row->columns;) {
        const Settings *failed = &row->mesh[column];
        Error cause;
        bool ok = on_ladder(row)         ? two_mesh_run(row, &column, &failed, &cause)
                  : row->nodal || !truth ? nodal_run(row, column++, truth, &cause)
                                         : true_error(row, column++, truth, &cause);
        if (!ok)
            return error_set(error, "N = %zu: %s", failed->N, cause.message);
    }
    return true;
}

static bool run_against_adaptive(StudyRow *row, Error *error)
{
    Solver *solver =
        adaptive_scheme.create(row->problem, row->survey, &(Settings){.tol = row->reference_tol}, error);
    if (!solver)
        return false;
    AdaptiveSpecies views[MOST_SPECIES];
    Function truth[MOST_SPECIES];
    double doubt = 0;
    for (size_t species = 0; species < row->problem->species_count; species++) {
        views[species] = (AdaptiveSpecies){solver, species};
        truth[species] = adaptive_as_function(&views[species]);
        Accuracy report = adaptive_accuracy(solver, species);
        doubt = larger(doubt, report.met ? 0 : report.estimate);
    }
    bool ok = run_columns(row, truth, error);
    for (size_t column = 0; ok && column < row->columns; column++)
        if (doubt > row->D[column] / 100)
            ok = error_set(error,
                           "N = %zu: the adaptive solution is good to %.2g only, which cannot measure an "
                           "error of %.2g",
                           row->mesh[column].N, doubt, row->D[column]);
    adaptive_scheme.free(solver);
    return ok;
}

bool study_row_run(StudyRow *row, Error *error)
{
    Function exact[MOST_SPECIES];
    for (size_t species = 0; species < row->problem->species_count; species++)
        exact[species] = row->problem->species[species].exact;
    if (row->against == AGAINST_ADAPTIVE)
        row->done = run_against_adaptive(row, error);
    else
        row->done = run_columns(row, row->against == AGAINST_EXACT ? exact : NULL, error);
    return row->done;
}

typedef struct {
    StudyRow *rows;
    size_t count;
    atomic_size_t next;
} Queue;

static void *work(void *shared)
{
    Queue *queue = shared;
    Error ignored;
    for (size_t i; (i = atomic_fetch_add(&queue->next, 1)) < queue->count;)
        if (queue->rows[i].threadsafe)
            study_row_run(&queue->rows[i], &ignored);
    return NULL;
}

void study_run_parallel(StudyRow *rows, size_t count, size_t threads)
{
    Queue queue = {rows, count, 0};
    pthread_t helpers[MOST_THREADS];
    pthread_attr_t attributes;
    size_t started = 0, wanted = size_min(MOST_THREADS, size_min(threads, count));
    /* A thread that cannot be started only makes the study slower. */
    if (pthread_attr_init(&attributes) == 0) {
        pthread_attr_setstacksize(&attributes, STACK_BYTES);
        while (started + 1 < wanted && pthread_create(&helpers[started], &attributes, work, &queue) == 0)
            started++;
        pthread_attr_destroy(&attributes);
    }
    work(&queue);
    while (started > 0)
        pthread_join(helpers[--started], NULL);
}
