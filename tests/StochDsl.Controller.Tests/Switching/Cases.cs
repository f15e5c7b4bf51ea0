using System.Globalization;
using Xunit.Abstractions;

namespace StochDsl.Tests.Switching;

/// <summary>Runs a seeded property. STOCHDSL_CASES sets the number of seeds.</summary>
internal static class Cases
{
    /// <summary>Enough for every search here to end by itself.</summary>
    public const int AmpleNodes = 1_000_000;

    /// <param name="check">Gives a word for what a seed came to, and throws if that is wrong.</param>
    /// <returns>How often each word came.</returns>
    public static Dictionary<string, int> Run(ITestOutputHelper output, int usual, Func<Random, string> check, int divisor = 1)
    {
        string? asked = Environment.GetEnvironmentVariable("STOCHDSL_CASES");
        int count = asked is null ? usual : int.Parse(asked, CultureInfo.InvariantCulture) / divisor;
        Dictionary<string, int> words = [];
        List<string> faults = [];
        for (int seed = 0; seed < count; seed++)
        {
            try
            {
                string word = check(new Random(seed));
                words[word] = words.GetValueOrDefault(word) + 1;
            }
            catch (Xunit.Sdk.XunitException fault)
            {
                faults.Add($"seed {seed}: {fault.Message}");
            }
        }

        output.WriteLine(string.Join(", ", words.Select(pair => $"{pair.Value} {pair.Key}")));
        Assert.True(faults.Count == 0, $"{faults.Count} of {count}:\n{string.Join("\n", faults.Take(8))}");
        return words;
    }

    /// <summary>The value at one time in three, and else zero.</summary>
    public static double Sometimes(this Random random, double value) => random.Next(3) == 0 ? value : 0;

    /// <summary>All sequences of so many digits below a base.</summary>
    public static IEnumerable<double[]> Sequences(int levels, int length) =>
        from index in Enumerable.Range(0, (int)Math.Pow(levels, length))
        select Enumerable.Range(0, length).Select(place => (double)(index / (int)Math.Pow(levels, place) % levels)).ToArray();

    /// <summary>
    /// Whether each stay that ends among the last values has lasted so many steps. The first value has been held for ever.
    /// </summary>
    public static bool Dwells(IReadOnlyList<double> values, int firstPlanned, int steps, double? at = null) =>
        Enumerable.Range(firstPlanned, values.Count - firstPlanned)
            .Where(k => k > 0 && values[k] != values[k - 1] && (at is null || values[k - 1] == at))
            .All(k => Enumerable.Range(1, steps).All(back => values[Math.Max(k - back, 0)] == values[k - 1]));

    /// <summary>
    /// The plan costs what it says, and no other is better by more than its gap. It is called optimal, unless the sparse solver has
    /// failed on a node, which then stays open.
    /// </summary>
    public static void IsOptimum(Controller controller, double cost, double best, double scale)
    {
        Plan plan = controller.Plan;
        bool hasOpenNode = plan.Status == SolveStatus.Feasible && controller.Solver == NewtonSolver.Sparse;
        Assert.True(plan.Status == SolveStatus.Optimal || hasOpenNode, $"{plan.Status} at {plan.Cost} for {best}, gap {plan.Gap}");
        Assert.True(plan.Gap <= 1e-4 == (plan.Status == SolveStatus.Optimal));
        Assert.Equal(cost, plan.Cost, 1e-6 * scale);
        Assert.InRange(cost, best - (1e-6 * scale), best + (Math.Max(plan.Gap, 1e-4) * Math.Abs(cost)) + (1e-6 * scale));
    }
}
