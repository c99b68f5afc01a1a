/* A small sparse QP solver, to show what posipoly asks of a program. Only `main` is about posipoly.
 *
 * It minimises x'Px / 2 + q'x subject to l <= Ax <= u by ADMM, with conjugate gradients for the
 * linear system. It cannot tell that a problem has no optimum.
 */
#include <math.h>

#include "posipoly.h"

static const double SIGMA = 1e-6, RELAXATION = 1.6, STIFFER_EQUALITIES = 1e3;
static const double INNER_GAIN = 1e-3; /* by which conjugate gradients cut their residual */

static posipoly_problem qp;
static double *x, *z, *y, *rho;                  /* z stands for Ax, and rho is each row's step */
static double *v, *residual, *direction, *image; /* of the conjugate gradients */
static double *of_rows;

static double dot(const double *a, const double *b) {
    double sum = 0;
    for (int j = 0; j < qp.n; j++) sum += a[j] * b[j];
    return sum;
}

static double column_times(posipoly_matrix M, int j, const double *w) {
    double sum = 0;
    for (int k = M.starts[j]; k < M.starts[j + 1]; k++) sum += M.values[k] * w[M.rows[k]];
    return sum;
}

/* of_rows = Aw. */
static void multiply_by_A(const double *w) {
    memset(of_rows, 0, qp.m * sizeof *of_rows);
    for (int j = 0; j < qp.n; j++)
        for (int k = qp.A.starts[j]; k < qp.A.starts[j + 1]; k++)
            of_rows[qp.A.rows[k]] += qp.A.values[k] * w[j];
}

/* image = (P + sigma I + A' diag(rho) A) w. */
static void multiply_by_system(const double *w) {
    multiply_by_A(w);
    for (int i = 0; i < qp.m; i++) of_rows[i] *= rho[i];
    for (int j = 0; j < qp.n; j++)
        image[j] = column_times(qp.P, j, w) + SIGMA * w[j] + column_times(qp.A, j, of_rows);
}

/* Moves v towards the solution of that system with the right side sigma x - q + A'(rho z - y). */
static void solve_system(void) {
    multiply_by_system(v);
    for (int i = 0; i < qp.m; i++) of_rows[i] = rho[i] * z[i] - y[i];
    for (int j = 0; j < qp.n; j++) {
        residual[j] = SIGMA * x[j] - qp.q[j] + column_times(qp.A, j, of_rows) - image[j];
        direction[j] = residual[j];
    }
    double square = dot(residual, residual);
    double enough = INNER_GAIN * INNER_GAIN * square;
    for (int k = 0; k < 10 * qp.n && square > enough; k++) {
        multiply_by_system(direction);
        double length = square / dot(direction, image);
        for (int j = 0; j < qp.n; j++) {
            v[j] += length * direction[j];
            residual[j] -= length * image[j];
        }
        double before = square;
        square = dot(residual, residual);
        for (int j = 0; j < qp.n; j++) direction[j] = residual[j] + square / before * direction[j];
    }
}

static void iterate(double step) {
    for (int i = 0; i < qp.m; i++) rho[i] = qp.l[i] == qp.u[i] ? STIFFER_EQUALITIES * step : step;
    solve_system();
    for (int j = 0; j < qp.n; j++) x[j] += RELAXATION * (v[j] - x[j]);
    multiply_by_A(v);
    for (int i = 0; i < qp.m; i++) {
        double wanted = z[i] + RELAXATION * (of_rows[i] - z[i]) + y[i] / rho[i];
        z[i] = fmin(fmax(wanted, qp.l[i]), qp.u[i]);
        y[i] = rho[i] * (wanted - z[i]);
    }
}

/* Each residual is the largest entry of its vector, over the largest of its terms. */
static double primal_residual(void) {
    double miss = 1e-300, terms = 1e-300;
    multiply_by_A(x);
    for (int i = 0; i < qp.m; i++) {
        miss = fmax(miss, fabs(of_rows[i] - z[i]));
        terms = fmax(terms, fabs(z[i]));
    }
    return qp.m ? miss / terms : 0;
}

static double dual_residual(void) {
    double miss = 1e-300, terms = 1e-300;
    for (int j = 0; j < qp.n; j++) {
        double curvature = column_times(qp.P, j, x);
        miss = fmax(miss, fabs(curvature + qp.q[j] + column_times(qp.A, j, y)));
        terms = fmax(terms, fmax(fabs(curvature), fabs(qp.q[j])));
    }
    return miss / terms;
}

/* Returns whether both residuals have come down to `enough`. The answer is in x and y. */
static int admm(double enough, long limit, long *iterations) {
    double **of_n[] = {&x, &v, &residual, &direction, &image}, **of_m[] = {&z, &y, &rho, &of_rows};
    for (int k = 0; k < 5; k++) *of_n[k] = posipoly_zeros(qp.n);
    for (int k = 0; k < 4; k++) *of_m[k] = posipoly_zeros(qp.m);
    double step = 0.1;
    while (*iterations < limit) {
        iterate(step);
        if (++*iterations % 10) continue;
        double primal = primal_residual(), dual = dual_residual();
        if (primal <= enough && dual <= enough) return 1;
        double balance = fmin(fmax(sqrt(primal / dual), 0.1), 10);
        if (*iterations % 100 == 0 && (balance > 5 || balance < 0.2))
            step = fmin(fmax(step * balance, 1e-6), 1e6);
    }
    return 0;
}

int main(int count, char **words) {
    posipoly_require(count == 5, "usage: admm problem.csc answer.json tolerance max_iterations");
    qp = posipoly_read(words[1]);

    /* posipoly judges errors, which can be far larger than residuals. */
    double enough = 1e-3 * atof(words[3]);
    posipoly_answer answer = {0};
    double started = posipoly_seconds();
    int is_solved = admm(enough, atol(words[4]), &answer.iterations);
    answer.seconds = posipoly_seconds() - started;

    answer.status = is_solved ? "solved" : "iteration_limit";
    answer.x = x;
    answer.y = y;
    posipoly_write(words[2], qp, answer);
}
