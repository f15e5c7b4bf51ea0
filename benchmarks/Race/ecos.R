# Solves the cone program in the working folder with ECOS, and prints the median seconds of the solve alone and the cost.
suppressMessages({ library(ECOSolveR); library(Matrix) })

numbers <- function(name) scan(name, quiet = TRUE)
compressed <- function(name, rows) {
  starts <- numbers(paste0(name, ".starts"))
  drop0(sparseMatrix(i = numbers(paste0(name, ".rows")), p = starts, x = numbers(paste0(name, ".values")), dims = c(rows, length(starts) - 1), index1 = FALSE))
}

q <- numbers("q"); b <- numbers("b"); h <- numbers("h"); cones <- as.integer(numbers("cones"))
P <- forceSymmetric(compressed("P", length(q)), "U")

# ECOS has a linear objective. With P = R'R and R'f = q the cost is |Rx + f|^2 / 2 plus a constant, so it minimises that norm.
weighted <- which(diag(P) > 0)
stopifnot(all(q[-weighted] == 0))
root <- chol(P[weighted, weighted])
f <- as.vector(solve(t(root), q[weighted]))
R <- root %*% sparseMatrix(i = seq_along(weighted), j = weighted, x = 1, dims = c(length(weighted), length(q)))
G <- rbind(cbind(compressed("G", length(h)), 0), c(0 * q, -1), cbind(-R, 0))
A <- cbind(compressed("A", length(b)), 0)

# ECOS scales its matrices in place, so each run gets copies.
run <- function() ECOS_csolve(
  c(0 * q, 1), G * 1, c(h, 0, f), list(l = cones[1], q = c(cones[-1], length(f) + 1L), e = 0L), A * 1, b * 1,
  control = ecos.control(feastol = 1e-7, reltol = 1e-7, abstol = 1e-7))
first <- run()
seconds <- sapply(seq_len(if (first$timing[["tsolve"]] > 0.2) 3 else 15), function(i) run()$timing[["tsolve"]])
cat(sprintf("%.9g", c(median(seconds), (first$summary[["pcost"]]^2 - sum(f^2)) / 2)))
