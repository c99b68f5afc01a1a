% Solves the QP in one .mat file with Octave's qp, and saves the answer in another.
[problem, answer, limit] = argv(){:};
load(problem, "P", "q", "A", "l", "u");
[P, A, equal] = deal(full(P), full(A), l == u);
options = optimset("MaxIter", str2double(limit));

qp(0, 1, 0);  % so that reading qp.m is not timed
tic;
[x, ~, report] = qp([], P, q, A(equal, :), l(equal), [], [], l(~equal), A(~equal, :), u(~equal), options);
seconds = toc;

iterations = report.solveiter;
statuses = {"solved", "failed", "unbounded", "iteration_limit", "failed", "failed", "infeasible"};
status = statuses{report.info + 1};
save("-v7", answer, "x", "status", "iterations", "seconds");
