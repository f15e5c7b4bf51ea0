using static StochDsl.Parser.Tests.Files;

namespace StochDsl.Parser.Tests;

internal static class SwitchingMistakes
{
    private const string Range = "0 <= u <= 5";

    private static readonly string Relay = Model.With("input u binary");

    public static Mistake[] All =>
    [
        new("sum of one input", Model.Subject("‸sum(u) <= 1000"), 73),
        new("integer without limits", Model.With("input ‸u integer"), 74),
        new("either-or without limits", Model.Subject("u >= 0", "‸u == 0 or u >= 1"), 74),
        new("either-or of an output", Model.Subject(Range, "u == 0 or ‸y >= 1"), 75),
        new("either-or with a probability", Model.Subject(Range, "u == 0 or P(u >= 1) >= ‸0.9"), 75),
        new("soft either-or", Model.Subject(Range, "u == 0 or u >= 1 soft ‸10"), 75),
        new("either-or of a param", Model.With("param p = 1").Subject(Range, "u == 0 or ‸p >= 1"), 75),
        new("either-or of the past", Model.Subject(Range, "‸prev(u) == 0 or prev(u) >= 1"), 75),
        new("either-or at step N", Model.Subject(Range, "‸prev(u) == 0 or u >= 1 for k in N"), 62),
        new("dwell of a plain input", Model.Subject(Range, "dwell ‸u >= 3"), 76),
        new("dwell at no position", Relay.Subject("dwell u >= 3 at ‸2"), 76),
        new("dwell over some steps", Relay.Subject("dwell u >= 3 for ‸k in 1..4"), 76),
        new("dwell of a fraction", Relay.Subject("dwell u >= ‸2.5"), 26),
        new("no whole number within the limits", Model.With("input ‸u integer").Subject("0.2 <= u <= 0.8"), 77),
        new("no comparison within the limits", Model.Subject(Range, "‸u == 6 or u >= 8"), 77),
        new("longest dwell time", Relay.Subject("dwell u ‸<= 3"), 3),
        new("whole output", Model.With("output y ‸binary"), 3),
        new("total over some steps", Model.Subject("total(u) <= 1 for ‸k in 1..4"), 63),
        new("total of a square", Model.Subject("total(‸u^2) <= 1"), 40),
        new("total of abs from below", Model.Subject("‸total(abs(u)) >= 1"), 61),
        new("total at each step", Model.With("minimize y^2 + ‸total(u)"), 14),
    ];
}
