using static StochDsl.Parser.Tests.Files;

namespace StochDsl.Parser.Tests;

/// <summary>Of continuous time, sensors, kinks, holds and nonlinear plants.</summary>
internal static class ModelMistakes
{
    private const string Stable = "model { next(x) = 0.5*x + u + w; y = x[1] }";

    public static Mistake[] All =>
    [
        new("der without sample", Model.With("model { ‸der(x) = -x + u; y = u }"), 5),
        new("tf without sample", Model.With("model { next(x) = 0.5*x; y = ‸tf(1, [1, 1])*u }"), 5),
        new("unknown unit", Model.With("sample 10 ‸minutes"), 3),
        new("sample of zero", Model.With("sample ‸0"), 26),
        new("sample as a param", Model.With("param T = 1", "sample ‸T"), 14),
        new("der on the right", Sampled("next(x) = 0.5*x; y = ‸der(x[1])"), 10),
        new("der of the past", Sampled("‸der(prev(x)) = -x; y = u"), 41),
        new("der and next", Sampled("der(x) = -x; ‸next(x) = x; y = u"), 43),
        new("next in a derivative", Sampled("der(x) = ‸next(y) - x; next(y) = u"), 27),
        new("function that only jumps", Sampled("der(x) = u - ‸sign(x); y = u"), 79),
        new("next of a nonlinear output", Model.With("model { next(x) = 0.5*x + ‸next(y); y = x[1]^2 }"), 27),
        new("switch in a nonlinear model", Model.With("input u binary", "model { next(x) = ‸u*x; y = u }"), 78),
        new("switch beside a curve", Recorded.With("input u binary", "‸data { curve u }"), 78),
        new("tf that nothing drives", Sampled("der(x) = -x; y = ‸tf(1, [1, 1])"), 47),
        new("improper tf", Sampled("der(x) = -x; y = ‸tf([1, 0, 1], [1, 1])*u"), 47),
        new("delayed state", Sampled("der(x) = u - x; y = ‸tf(1, [1, 1], delay = 2)*x[1]"), 47),
        new("tf without a denominator", Sampled("der(x) = -x; y = ‸tf(1)*u"), 22),
        new("zero denominator", Sampled("der(x) = -x; y = tf(1, ‸[0, 0])*u"), 23),
        new("negative delay", Sampled("der(x) = -x; y = tf(1, [1, 1], delay = ‸-2)*u"), 26),
        new("delay in the wrong unit", Sampled("der(x) = -x; y = ‸tf(1, [1, 1], delay = 600)*u"), 92),
        new("division by a tf", Sampled("der(x) = -x; y = ‸u/tf(1, [1, 1])"), 25),
        new("tf in the cost", Model.With("const G = tf(1, [1, 1])", "minimize (‸G*u)^2"), 14),
        new("expm of a vector", Model.With("const E = ‸expm([1, 2])"), 20),
        new("c2d", Model.With("const E = ‸c2d(1, 2)"), 10),
        new("measured input", Model.With("measure ‸u"), 48),
        new("measured twice", Model.With(Stable, "measure y", "measure x, ‸y"), 48),
        new("sensor with feedthrough", Model.With("model { next(x) = 0.5*x; y = u }", "measure ‸y"), 48),
        new("noise as a number", Model.With(Stable, "measure y noise ‸0.1"), 48),
        new("noise without its word", Model.With(Stable, "measure y ‸normal(0, 0.1)"), 3),
        new("measure with data", Recorded.With("‸measure y"), 48),
        new("measure inside the model", Model.With("model { next(x) = x; y = u; ‸measure y }"), 4),
        new("unstable hidden state", Model.With("model { next(x) = [0.5, 0; 1e-9, 1.01]*x + u; y = x[1] }", "‸measure y"), 49),
        new("position from a speed", Model.With("model { next(x) = [1, 0.1; 0, 1]*x + [0; 1]*(u + w); y = x[2] }", "‸measure y noise normal(0, 1)"), 49),
        new("noisy sensors on a certain model", Model.With("model { next(x) = 0.5*x + u; y = x[1] }", "‸measure y noise normal(0, 1)"), 54),
        new("integral of a model above one", Model.With("model { next(x) = x; y = u; integral ‸2 }"), 26),
        new("integral outside a block", Model.With("‸integral 0.1"), 4),
        new("factor that divides by zero", Model.With("param lag = 0", "model { next(x) = x + ‸u/lag; y = u }"), 23),
        new("subtracted abs", Model.With("minimize u^2 - ‸abs(u)"), 61),
        new("added min", Model.With("minimize ‸min(u, 1)"), 61),
        new("abs times a signal", Model.With("minimize ‸u*abs(u)"), 61),
        new("abs of abs", Model.With("minimize ‸abs(abs(u) - 1)"), 61),
        new("square of a max", Model.With("minimize ‸max(u, -1)^2"), 61),
        new("max of a square", Model.With("minimize max(‸u^2, 1)"), 40),
        new("abs in a constraint", Model.With("subject to { ‸abs(u) <= 1 }"), 25),
        new("abs of an input at the end", Model.With("terminal abs(‸u)"), 62),
        new("peak at each step", Model.With("minimize ‸peak(u)"), 14),
        new("lqr at each step", Model.With("minimize u^2 + ‸lqr"), 14),
        new("negative lqr", Model.With("terminal -‸lqr"), 61),
        new("lqr of a linear cost", Model.With("minimize u", "‸terminal lqr"), 5),
        new("lqr beside a kink", Model.With("minimize x'*x + ‸abs(u)", "terminal lqr"), 72),
        new("held output", Model.With("subject to { hold ‸y }"), 41),
        new("held first step", Model.With("subject to { hold u for k in ‸0..2 }"), 62),
        new("held last step", Model.With("subject to { hold u for k in ‸2..N }"), 62),
        new("hold outside its block", Model.With("‸hold u"), 4),
        new("tf in a product of the plant", Recorded.With("sample 1", "plant { y = ‸(tf(1, [1, 1])*u)^2 }"), 47),
    ];

    private static string Sampled(string equations) => Model.With("sample 1", $"model {{ {equations} }}");
}
