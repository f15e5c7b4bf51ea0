using static StochDsl.Parser.Tests.Files;

namespace StochDsl.Parser.Tests;

internal static class TextMistakes
{
    public static Mistake[] All =>
    [
        new("empty file", "‸# nothing\n", 5),
        new("nothing but a name", "‸‸‸‸problem Test", 5, 5, 5, 5),
        new("no name", "‸" + Model[(Model.IndexOf('\n') + 1)..], 5),
        new("name not first", "const a = 1\n‸" + Model, 3),
        new("percent comment", Model.With("const a = 1 ‸% gain (don't change", "terminal a*y^2"), 1),
        new("absolute value", Model.Subject("‸|u| <= 1"), 1),
        new("python power", Model.With("minimize y‸**2"), 1),
        new("degree sign", Model.With("const t = 20‸°"), 1),
        new("wrong encoding", Model.With("const ‸\uFFFD = 1"), 1),
        new("huge number", Model.With("const a = ‸1e400"), 24),
        new("open quote", Recorded.With("data ‸\"log.csv { lag 2 }"), 2),
        new("open bracket", Model.With("const A = ‸[1, 2;\n 3, 4", "const b = A*‸nothing"), 2, 10),
        new("open parenthesis", Model.Subject("P‸(y <= 1 >= 0.9", "‸y <= 1"), 2, 66),
        new("open block", Model.Replace(" }", "").Replace("model {", "model ‸{"), 2),
        new("open block before another", Model.With("subject to ‸{\n u <= 1", "plant { next(x) = x; y = u }"), 2),
        new("no braces", Model.With("‸subject to\n u <= 1"), 3),
        new("spare brace", Model.With("‸}"), 3),
        new("spare bracket", Model.With("minimize (y - 1)‸)^2"), 3),
        new("crossed brackets", Model.With("const a = [1, 2‸)"), 3),
        new("no times", Model.With("minimize 2‸y^2"), 3),
        new("no times in a matrix", Model.With("const a = [1 2‸pi]"), 3),
        new("two points in a number", Model.With("const a = [1.2‸.3]"), 3),
        new("decimal comma", Model.With("const a = 0‸,5"), 3),
        new("operator left over", Model.With("const a = 1 +‸\n", "terminal a*y^2"), 3),
        new("operator on the next line", Model.With("minimize y^2\n ‸+ u^2"), 4),
        new("size in round brackets", Model.With("state x‸(2)"), 3),
        new("no distribution", Model.With("disturbance w‸"), 3),
        new("disturbance drawn once", Model.With("disturbance w ~ normal(0, 1) ‸once"), 3),
        new("path without quotes", Recorded.With("data ‸log { lag 2 }"), 3),
        new("misspelt keyword", Model.Replace("minimize", "‸minimise"), 4),
        new("misspelt declaration", Model.Replace("input", "‸inptu"), 4),
        new("misspelt block", Model.Replace("model", "‸modle"), 4),
        new("misspelt setting", Recorded.With("data { ‸lags 2 }"), 4),
        new("maximize", Model.Replace("minimize", "‸maximize"), 4),
        new("assignment without const", Model.With("‸Q = 2", "terminal Q*y^2"), 4),
        new("horizon as N", Model.Replace("horizon", "‸N =").Subject("u <= 1 for k in 0..5"), 4),
        new("constraint outside its block", Model.With("‸u <= 1"), 4),
        new("setting outside its block", Recorded.With("‸offset"), 4),
        new("statement inside a block", Model.Subject("‸const a = 1", "u <= a"), 4),
        new("two costs", Model.With("minimize y^2", "‸minimize u^2"), 6),
        new("two lags", Recorded.With("data { lag 2; ‸lag 3 }"), 6),
        new("model and data", Model.With("‸data { lag 2 }"), 6),
        new("several at once", Model.With("disturbance w ~ normal(0, ‸-1)", "horizon 10 ‸10", "minimize ‸yy^2 + ‸uu^2").Subject("P(y <= 1) >= ‸80", "‸2 <= u <= 1"), 30, 3, 10, 10, 64, 65),
    ];
}
