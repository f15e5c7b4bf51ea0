using static StochDsl.Parser.Tests.Files;

namespace StochDsl.Parser.Tests;

internal static class DynamicsMistakes
{
    public static Mistake[] All =>
    [
        new("product of signals", Model.With("model { next(x) = x + ‸x*u; y = u }"), 40),
        new("sizes of an equation", Model.With("model { next(x) = ‸[u; u; u]; y = u }"), 20),
        new("state without next", Model.With("model { ‸x = x + u; y = u }"), 41),
        new("equation for an input", Model.With("model { next(x) = x; y = u; ‸u = 1 }"), 41),
        new("equation for a known signal", Model.With("known d", "model { next(x) = x; y = u; ‸next(d) = d }"), 41),
        new("factor on the left", Model.With("model { ‸2*next(x) = x; y = u }"), 41),
        new("output with no equation", Model.With("output y, ‸z"), 42),
        new("component with no equation", Model.With("state ‸x[2]", "model { next(x[1]) = u; y = u }"), 42),
        new("two equations", Model.With("model { next(x) = x; y = u; ‸y = 2*u }"), 43),
        new("algebraic loop", Model.With("output y, z", "model { next(x) = x; ‸y = z + u; z = 2*y }"), 44),
        new("following input in the model", Model.With("model { next(x) = x + ‸next(u); y = u }"), 27),
        new("nothing measured", Recorded.Replace("data { lag 2 }", "‸model { y = 0.5*prev(y) + prev(u) + w }"), 46),
        new("initial input", Model.With("initial ‸u = 1"), 41),
        new("initial value of a computed output", Model.With("initial ‸y = 1"), 41),
        new("two initial values", Model.With("initial x = 1", "initial ‸x[2] = 2"), 43),
        new("plant state in the cost", Recorded.With("minimize ‸z^2", "plant { state z; next(z) = u; y = z }"), 14),
        new("plant without an output", Recorded.With("output ‸y[2]", "plant { state z; next(z) = u }"), 42),
        new("excited output", Recorded.With("plant { next(y) = u; excite ‸y = 1 }"), 41),
        new("excitation through feedthrough", Recorded.With("plant { y = u; excite u = ‸y[1] }"), 44),
        new("hankel without lag", Recorded.With("data { ‸hankel 50 }"), 5),
        new("lag zero", Recorded.With("data { lag ‸0 }"), 26),
        new("swapped rows", Recorded.With("data { lag 1; rows 900..‸100 }"), 26),
        new("integral above one", Recorded.With("data { lag 1; integral ‸10 }"), 26),
        new("negative penalty", Recorded.With("data { lag 1; hankel 90; slack l1 ‸-1 }"), 26),
        new("penalty without a norm", Recorded.With("data { lag 1; hankel 90; slack ‸1e5 }"), 3),
        new("state with data", Recorded.With("state ‸x"), 50),
        new("too few components to estimate", Recorded.With("disturbance ‸w ~ residuals"), 50),
        new("partly measured", Recorded.With("data { lag 1; ‸measured w[1] }"), 50),
        new("measured output", Recorded.With("data { lag 1; measured ‸y }"), 41),
        new("header without quotes", Recorded.With("data { lag 1; column u = ‸q }"), 51),
        new("one column for two signals", Recorded.With("data { lag 1; column y = [2, ‸2] }"), 51),
        new("column of an estimate", Recorded.With("data { lag 1; column ‸w = 1..2 }"), 51),
        new("too few columns", Recorded.With("data { lag 1; column y = ‸\"a\" }"), 20),
        new("rank without hankel", Recorded.With("data { lag 1; ‸rank 4 }"), 52),
        new("short hankel", Recorded.With("data { lag 2; hankel ‸12 }"), 52),
        new("integral without a disturbance", Recorded.Replace("disturbance", "#").With("data { lag 1; ‸integral 0.1 }"), 52),
        new("likelihood of a measurement", Recorded.With("data { lag 1; measured w; ‸estimate likelihood }"), 52),
        new("likelihood of residuals", Recorded.With("disturbance w[2] ~ residuals", "data { lag 1; ‸estimate likelihood }"), 53),
        new("likelihood without a peak", Recorded.With("disturbance w[2] ~ beta(0.5, 2, 0, 1)", "data { lag 1; ‸estimate likelihood }"), 53),
        new("likelihood with correlation", Recorded.With("disturbance w[2] ~ normal(0, covariance = [2 1; 1 2])", "data { lag 1; ‸estimate likelihood }"), 53),
    ];
}
