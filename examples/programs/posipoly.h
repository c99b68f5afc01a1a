/* Joins a solver in C11 or C++ to posipoly, with problem = "csc" and answer = "json".
 *
 * The problem is to minimise x'Px / 2 + q'x + r subject to l <= Ax <= u. A bound is a row of A, and
 * an absent side is infinite. Copy this file beside your solver. If your indices are not int,
 * define POSIPOLY_INT as their type first.
 */
#ifndef POSIPOLY_H
#define POSIPOLY_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#ifndef POSIPOLY_INT
#define POSIPOLY_INT int
#endif

/* Column j has the entries from starts[j] up to starts[j + 1], whose rows ascend from 0. */
typedef struct {
    POSIPOLY_INT *starts, *rows;
    double *values;
} posipoly_matrix;

typedef struct {
    POSIPOLY_INT n, m;    /* the numbers of variables and of rows */
    posipoly_matrix P, A; /* P has both triangles */
    double r, *q, *l, *u;
} posipoly_problem;

/* Any member may be left 0. Without a status, the answer claims a solution. */
typedef struct {
    const char *status; /* solved, infeasible, unbounded, iteration_limit, time_limit or failed */
    const double *x;
    const double *y;   /* with Px + q + A'y = 0, or a Farkas vector */
    const double *ray; /* of an unbounded problem */
    long iterations;
    double seconds; /* of set-up and solve; without it, the whole process is timed */
} posipoly_answer;

static inline void posipoly_require(int holds, const char *fault) {
    if (holds) return;
    fprintf(stderr, "posipoly.h: %s\n", fault);
    exit(1);
}

static inline double *posipoly_zeros(int64_t count) {
    double *zeros = (double *)calloc(count + 1, sizeof(double));
    posipoly_require(zeros != NULL, "out of memory");
    return zeros;
}

static inline double *posipoly_doubles(FILE *file, int64_t count) {
    double *values = posipoly_zeros(count);
    posipoly_require(fread(values, 8, count, file) == (size_t)count, "the problem is cut off");
    return values;
}

static inline POSIPOLY_INT *posipoly_indices(FILE *file, int64_t count) {
    POSIPOLY_INT *indices = (POSIPOLY_INT *)posipoly_zeros(count);
    for (int64_t k = 0, index; k < count; k++) {
        posipoly_require(fread(&index, 8, 1, file) == 1, "the problem is cut off");
        indices[k] = (POSIPOLY_INT)index;
        posipoly_require((int64_t)indices[k] == index, "POSIPOLY_INT is too short for the problem");
    }
    return indices;
}

static inline posipoly_matrix posipoly_columns(FILE *file, int64_t n, int64_t entries) {
    posipoly_matrix matrix;
    matrix.starts = posipoly_indices(file, n + 1);
    matrix.rows = posipoly_indices(file, entries);
    matrix.values = posipoly_doubles(file, entries);
    return matrix;
}

/* It exits with a message if it cannot. The arrays are yours, to change or to free. */
static inline posipoly_problem posipoly_read(const char *path) {
    FILE *file = fopen(path, "rb");
    posipoly_require(file != NULL, "cannot open the problem");
    char mark[16];
    int is_ours = fread(mark, 16, 1, file) == 1 && !memcmp(mark, "posipoly csc 1\n", 16);
    posipoly_require(is_ours, "the problem is not in version 1 of the format \"csc\"");
    POSIPOLY_INT *sizes = posipoly_indices(file, 4);
    posipoly_problem problem;
    problem.n = sizes[0];
    problem.m = sizes[1];
    posipoly_require(fread(&problem.r, 8, 1, file) == 1, "the problem is cut off");
    problem.P = posipoly_columns(file, problem.n, sizes[2]);
    problem.q = posipoly_doubles(file, problem.n);
    problem.A = posipoly_columns(file, problem.n, sizes[3]);
    problem.l = posipoly_doubles(file, problem.m);
    problem.u = posipoly_doubles(file, problem.m);
    free(sizes);
    fclose(file);
    return problem;
}

/* For a solver that takes only the upper triangle of P. */
static inline void posipoly_keep_upper_triangle(posipoly_problem *problem) {
    posipoly_matrix P = problem->P;
    POSIPOLY_INT kept = 0, k = 0;
    for (POSIPOLY_INT j = 0; j < problem->n; j++) {
        for (; k < P.starts[j + 1]; k++) {
            if (P.rows[k] > j) continue;
            P.rows[kept] = P.rows[k];
            P.values[kept++] = P.values[k];
        }
        P.starts[j + 1] = kept;
    }
}

/* The difference of two calls is the time between them. */
static inline double posipoly_seconds(void) {
    struct timespec now;
#ifdef CLOCK_MONOTONIC
    clock_gettime(CLOCK_MONOTONIC, &now);
#else
    timespec_get(&now, TIME_UTC);
#endif
    static time_t first; /* a small number of seconds leaves its digits to the nanoseconds */
    if (!first) first = now.tv_sec;
    return (double)(now.tv_sec - first) + 1e-9 * now.tv_nsec;
}

static inline void posipoly_vector(FILE *file, const char *name, const double *v, int64_t count) {
    if (!v) return;
    fprintf(file, ",\n\"%s\": [", name);
    for (int64_t k = 0; k < count; k++) fprintf(file, "%s%.17g", k ? ", " : "", v[k]);
    fprintf(file, "]");
}

static inline void posipoly_write(const char *path, posipoly_problem qp, posipoly_answer answer) {
    FILE *file = fopen(path, "w");
    posipoly_require(file != NULL, "cannot open the answer");
    fprintf(file, "{\"status\": \"%s\"", answer.status ? answer.status : "solved");
    if (answer.iterations) fprintf(file, ", \"iterations\": %ld", answer.iterations);
    if (answer.seconds) fprintf(file, ", \"seconds\": %.17g", answer.seconds);
    posipoly_vector(file, "x", answer.x, qp.n);
    posipoly_vector(file, "y", answer.y, qp.m);
    posipoly_vector(file, "ray", answer.ray, qp.n);
    fprintf(file, "}\n");
    posipoly_require(fclose(file) == 0, "cannot write the answer");
}

#endif
