using static StochDsl.Parser.Tests.Files;

namespace StochDsl.Parser.Tests;

internal static class ConstraintMistakes
{
    public static Mistake[] All =>
    [
        new("cubic cost", Model.With("minimize y^2 + ‸u^3"), 60),
        new("concave cost", Model.With("minimize y^2 - 3*‸u^2"), 61),
        new("concave in small units", Model.With("minimize 1e12*y^2 - 1e-12*‸u^2"), 61),
        new("strong cross term", Model.With("minimize y^2 + u^2 + ‸3*y*u"), 61),
        new("product without squares", Model.With("minimize ‸y*u"), 61),
        new("concave at a step", Model.With("minimize (5 - k)*‸u^2"), 61),
        new("negative declared weight", Model.With("param r = -1", "minimize r*‸u^2"), 61),
        new("following input", Model.With("minimize y^2 + ‸(next(u) - u)^2"), 27),
        new("following output of the input", Model.With("model { next(x) = x + w; y = u }", "minimize ‸next(y)^2"), 27),
        new("following output with feedthrough", Recorded.With("data { lag 1; feedthrough }", "minimize ‸next(y[1])^2"), 27),
        new("terminal input", Model.With("terminal y^2 + ‸u^2"), 62),
        new("terminal output with feedthrough", Recorded.With("data { lag 1; feedthrough }", "terminal ‸y'*y"), 62),
        new("terminal output of the input", Model.With("model { next(x) = x + w; y = u }", "terminal ‸y^2"), 62),
        new("input at step N", Model.Subject("‸u <= 1 for k in 0..N"), 62),
        new("step past the horizon", Model.Subject("mean(y) <= 1 for k in ‸0..20"), 62),
        new("quadratic constraint", Model.Subject("P(‸x'*x <= 1) >= 0.9"), 40),
        new("no comparison", Model.Subject("‸u"), 63),
        new("no probability", Model.Subject("‸P(y <= 1)"), 63),
        new("risk instead of probability", Model.Subject("‸P(y >= 1) <= 0.1"), 63),
        new("probability of an equality", Model.Subject("P(‸y == 1) >= 0.9"), 63),
        new("sum of probabilities", Model.Subject("‸P(y <= 1) + 0.1 >= 0.9"), 63),
        new("another name for P", Model.Subject("‸Pr(y <= 1) >= 0.9"), 63),
        new("interval", Model.Subject("u ‸in [-1, 1]"), 3),
        new("two directions", Model.Subject("0 <= u ‸>= 1"), 63),
        new("single equals sign", Model.Subject("mean(y) ‸= 0"), 3),
        new("margin on a plain bound", Model.Subject("u <= 1 using ‸gaussian"), 63),
        new("no signal", Model.With("param p = 1").Subject("‸p <= 2"), 63),
        new("impossible component", Model.Subject("‸[1; 0]*u >= 1"), 63),
        new("probability of 80", Model.Subject("P(y <= 1) >= ‸80"), 64),
        new("certainty", Model.Subject("P(y <= 1) >= ‸1"), 64),
        new("gaussian below a half", Model.Subject("P(y <= 1) >= ‸0.1"), 64),
        new("swapped bounds", Model.Subject("‸1 <= u <= -1"), 65),
        new("bounds that cross", Model.Subject("‸P(k <= y <= 4) >= 0.9"), 65),
        new("bare bound", Model.Subject("-1 <= u + ‸y <= 1"), 66),
        new("bare equality", Model.Subject("‸x == 0 for k in N"), 66),
        new("narrow band", Recorded.Subject("‸P(-0.1 <= y[i] <= 0.1) >= 0.9 for i in 1..2"), 67),
        new("empty range", Model.Subject("‸u <= 1 for k in 5..2"), 68),
        new("free to break", Model.Subject("u <= 1 soft ‸0"), 26),
        new("long horizon", Model.With("horizon ‸2000000000"), 92),
        new("huge matrix", Model.With("const I = ‸eye(900000)"), 92),
        new("huge power", Model.With("minimize ‸(u + y + 1)^100000"), 92),
        new("huge solve", Model.With("input u[20]", "model { next(x) = x + sum(u) + w; y = x[1] }", "‸horizon 1000", "minimize y^2"), 94),
    ];
}
