/* A small dense QP solver, to show what posipoly asks of a program.
 *
 *     admm problem.qps answer.json tolerance max_iterations
 *
 * It minimises x'Px / 2 + q'x subject to l <= Ax <= u by ADMM, and cannot tell that a problem has
 * no optimum. It reads only the QPS that posipoly writes: one entry to a line, and variables that
 * are called x0, x1 and so on. The bounds become the last n rows of A.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { MOST = 2000 }; /* rows, and variables */
static const double SIGMA = 1e-6, RELAXATION = 1.6, STIFFER_EQUALITIES = 1e3;

static int m, n;
static char names[MOST][32], kinds[MOST];
static double P[MOST][MOST], A[2 * MOST][MOST], L[MOST][MOST], q[MOST], x[MOST];
static double l[2 * MOST], u[2 * MOST], z[2 * MOST], y[2 * MOST], rho[2 * MOST];

static void fail(const char *reason) {
    fprintf(stderr, "admm: %s\n", reason);
    exit(1);
}

static int row(const char *name) {
    for (int i = m - 1; i >= 0; i--)
        if (!strcmp(names[i], name)) return i;
    return -1; /* the objective */
}

static void read_qps(FILE *file) {
    char line[256], section[256] = "", a[64], b[64], c[64];
    while (fgets(line, sizeof line, file)) {
        if (line[0] != ' ') {
            sscanf(line, "%255s", section);
            continue;
        }
        double bound = 0;
        sscanf(line, "%63s %63s %63s %lf", a, b, c, &bound);
        int i = row(b), j = atoi(a + 1);
        if (!strcmp(section, "ROWS") && a[0] != 'N') {
            if (m == MOST) fail("too many rows");
            snprintf(names[m], sizeof names[m], "%.31s", b);
            kinds[m] = a[0], l[m] = a[0] == 'L' ? -INFINITY : 0, u[m] = a[0] == 'G' ? INFINITY : 0;
            m++;
        } else if (!strcmp(section, "COLUMNS")) {
            if (j >= MOST) fail("too many variables");
            *(i < 0 ? &q[j] : &A[i][j]) = atof(c);
            n = j + 1, A[m + j][j] = 1, l[m + j] = -INFINITY, u[m + j] = INFINITY;
        } else if (!strcmp(section, "RHS") && i >= 0) {
            if (kinds[i] != 'L') l[i] = atof(c);
            if (kinds[i] != 'G') u[i] = atof(c);
        } else if (!strcmp(section, "RANGES")) {
            if (kinds[i] == 'G') u[i] = l[i] + atof(c);
            if (kinds[i] == 'L') l[i] = u[i] - atof(c);
        } else if (!strcmp(section, "BOUNDS")) {
            if (!strcmp(a, "LO") || !strcmp(a, "FX")) l[m + atoi(c + 1)] = bound;
            if (!strcmp(a, "UP") || !strcmp(a, "FX")) u[m + atoi(c + 1)] = bound;
        } else if (!strcmp(section, "QUADOBJ")) {
            P[j][atoi(b + 1)] = P[atoi(b + 1)][j] = atof(c);
        }
    }
    m += n;
}

static double dot(const double *a, const double *b, int count) {
    double sum = 0;
    for (int j = 0; j < count; j++) sum += a[j] * b[j];
    return sum;
}

/* LL' = P + sigma I + A' diag(rho) A. */
static void factor(double step) {
    for (int j = 0; j < n; j++)
        for (int k = 0; k <= j; k++) L[j][k] = P[j][k] + (j == k) * SIGMA;
    for (int i = 0; i < m; i++) {
        rho[i] = l[i] == u[i] ? STIFFER_EQUALITIES * step : step;
        for (int j = 0; j < n; j++)
            for (int k = 0; A[i][j] != 0 && k <= j; k++) L[j][k] += rho[i] * A[i][j] * A[i][k];
    }
    for (int j = 0; j < n; j++)
        for (int k = 0; k <= j; k++) {
            double rest = L[j][k] - dot(L[j], L[k], k);
            L[j][k] = j == k ? sqrt(rest) : rest / L[k][k];
        }
}

static void iterate(void) {
    static double v[MOST];
    for (int j = 0; j < n; j++) v[j] = SIGMA * x[j] - q[j];
    for (int i = 0; i < m; i++)
        for (int j = 0; j < n; j++) v[j] += A[i][j] * (rho[i] * z[i] - y[i]);
    for (int j = 0; j < n; j++) v[j] = (v[j] - dot(L[j], v, j)) / L[j][j];
    for (int j = n - 1; j >= 0; j--) {
        v[j] /= L[j][j];
        for (int k = 0; k < j; k++) v[k] -= L[j][k] * v[j];
    }
    for (int j = 0; j < n; j++) x[j] += RELAXATION * (v[j] - x[j]);
    for (int i = 0; i < m; i++) {
        double wanted = z[i] + RELAXATION * (dot(A[i], v, n) - z[i]) + y[i] / rho[i];
        z[i] = fmin(fmax(wanted, l[i]), u[i]);
        y[i] = rho[i] * (wanted - z[i]);
    }
}

/* Each is the largest entry of its vector, over the largest of its terms. */
static void residuals(double *primal, double *dual) {
    double rows = 1e-300, gradient = 1e-300;
    *primal = *dual = 1e-300;
    for (int i = 0; i < m; i++) {
        *primal = fmax(*primal, fabs(dot(A[i], x, n) - z[i]));
        rows = fmax(rows, fabs(z[i]));
    }
    for (int j = 0; j < n; j++) {
        double curvature = dot(P[j], x, n), sum = curvature + q[j];
        for (int i = 0; i < m; i++) sum += A[i][j] * y[i];
        *dual = fmax(*dual, fabs(sum));
        gradient = fmax(gradient, fmax(fabs(curvature), fabs(q[j])));
    }
    *primal /= rows, *dual /= gradient;
}

static void write_vector(FILE *file, const char *name, const double *values, int count) {
    fprintf(file, ",\n\"%s\": [", name);
    for (int k = 0; k < count; k++)
        fprintf(file, isfinite(values[k]) ? "%s%.17g" : "%snull", k ? ", " : "", values[k]);
    fprintf(file, "]");
}

static double now(void) {
    struct timespec moment;
    clock_gettime(CLOCK_MONOTONIC, &moment);
    return moment.tv_sec + 1e-9 * moment.tv_nsec;
}

int main(int count, char **words) {
    FILE *file = count == 5 ? fopen(words[1], "r") : NULL;
    if (!file) fail("usage: admm problem.qps answer.json tolerance max_iterations");
    read_qps(file);
    fclose(file);

    /* The harness judges errors, which can be far larger than residuals. */
    double started = now(), enough = 1e-3 * atof(words[3]), step = 0.1, primal = 1, dual = 1;
    int steps = 0, limit = atoi(words[4]);
    factor(step);
    while (steps < limit && !(primal <= enough && dual <= enough)) {
        iterate();
        if (++steps % 10 == 0) residuals(&primal, &dual);
        double balance = fmin(fmax(sqrt(primal / dual), 0.1), 10);
        if (steps % 100 == 0 && (balance > 5 || balance < 0.2))
            factor(step = fmin(fmax(step * balance, 1e-6), 1e6));
    }
    double seconds = now() - started;

    if (!(file = fopen(words[2], "w"))) fail("cannot write the answer");
    const char *status = primal <= enough && dual <= enough ? "solved" : "iteration_limit";
    fprintf(file, "{\"status\": \"%s\", \"iterations\": %d, \"seconds\": %.9f", status, steps, seconds);
    write_vector(file, "x", x, n);
    write_vector(file, "y", y, m);
    fprintf(file, "}\n");
    return fclose(file) != 0;
}
