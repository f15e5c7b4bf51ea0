using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification;
using StochDsl.Runtime.Identification.Models;

namespace StochDsl.Runtime.Tests.Identification;

/// <summary>Makes recordings of known plants.</summary>
internal static class Trial
{
    /// <summary>Settings whose signals are named by single letters.</summary>
    public static DataSettings Settings(int lag, string inputs = "u", string outputs = "y", string measured = "") =>
        new() { Lag = lag, Inputs = Choices(inputs), Outputs = Choices(outputs), Disturbances = Choices(measured) };

    public static double[] Noise(int rows, int seed, double size = 1)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, rows).Select(_ => size * ((2 * random.NextDouble()) - 1))];
    }

    /// <summary>A signal that starts at rest and from row 2 on follows the rule, given itself and the row.</summary>
    public static double[] Follow(int rows, Func<double[], int, double> rule)
    {
        double[] signal = new double[rows];
        for (int t = 2; t < rows; t++)
        {
            signal[t] = rule(signal, t);
        }

        return signal;
    }

    /// <summary>Learns from columns named by single letters, skipping the two rows at rest.</summary>
    public static LearnedModel Learn(DataSettings settings, string names, double[][] columns, params DisturbanceLaw[] laws) =>
        LearnWithEvidence(settings, names, columns, laws).Model;

    public static FittedModel LearnWithEvidence(DataSettings settings, string names, double[][] columns, params DisturbanceLaw[] laws) =>
        Learner.Learn(Recording.FromColumns([.. names.Select((name, i) => ($"{name}", columns[i]))]), settings with { FirstRow = 3 }, laws);

    public static void AssertClose(double[] expected, IReadOnlyList<double> actual, double tolerance)
    {
        Assert.Equal(expected.Length, actual.Count);
        Assert.All(expected.Zip(actual), pair => Assert.Equal(pair.First, pair.Second, tolerance));
    }

    private static ColumnChoice[] Choices(string names) => [.. names.Select(name => new ColumnChoice($"{name}", $"{name}"))];
}
