namespace StochDsl.Tests.Rigs;

internal static class Same
{
    public static void Value(double expected, double actual, double tolerance, string what = "value") =>
        Assert.True(Math.Abs(actual - expected) <= tolerance, $"{what} is {actual}, expected {expected} within {tolerance}");

    /// <summary>The cost to six digits, and the moments to 2e-3 of the signal's size, as the reference cases are held.</summary>
    public static void Plan(Plan expected, Plan actual, double outputUnit = 1, double inputUnit = 1)
    {
        Assert.Equal((SolveStatus.Optimal, SolveStatus.Optimal), (expected.Status, actual.Status));
        Value(expected.Cost, actual.Cost, 1e-6 * Math.Abs(expected.Cost), "cost");
        foreach (SignalPlan signal in expected.Signals.Where(signal => signal.Kind is SignalKind.Input or SignalKind.Output))
        {
            Signal(signal.Mean.ToArray(), signal.Std.ToArray(), actual[signal.Name], signal.Kind == SignalKind.Input ? inputUnit : outputUnit);
        }
    }

    public static void Signal(double[] mean, double[] std, SignalPlan actual, double unit = 1)
    {
        double tolerance = (2e-3 * mean.Zip(std, (m, s) => Math.Abs(m) + s).Max()) + 1e-9;
        for (int k = 0; k < mean.Length; k++)
        {
            Value(mean[k], actual.Mean[k] / unit, tolerance, $"{actual.Name}.mean[{k}]");
            Value(std[k], actual.Std[k] / unit, tolerance, $"{actual.Name}.std[{k}]");
        }
    }
}
