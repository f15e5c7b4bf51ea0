namespace StochDsl.Cli.Reports;

/// <summary>The first outcomes of all signals, at no more steps than a chart can show. Its size is bounded, however many are offered.</summary>
internal sealed class Ensemble
{
    public const int MostOutcomes = 2000;

    private const int MostSteps = 400, MostNumbers = 8_000_000;

    private readonly int[][] steps;
    private readonly List<double[][]> outcomes = [];
    private readonly int capacity;

    /// <param name="lengths">How many values each signal has.</param>
    public Ensemble(IReadOnlyList<int> lengths)
    {
        int stride = Math.Max(1, (lengths.Max() + MostSteps - 2) / MostSteps);
        steps = [.. lengths.Select(length => Enumerable.Range(0, length).Where(step => step % stride == 0 || step == length - 1).ToArray())];
        capacity = Math.Min(MostOutcomes, MostNumbers / steps.Sum(kept => kept.Length));
    }

    public int Count => outcomes.Count;

    public int[] StepsOf(int signal) => steps[signal];

    /// <summary>Each outcome of a signal, at the steps of <see cref="StepsOf"/>.</summary>
    public double[][] OutcomesOf(int signal) => [.. outcomes.Select(outcome => outcome[signal])];

    /// <param name="values">By signal, then by step. They are copied.</param>
    public void Add(IReadOnlyList<double[]> values)
    {
        if (outcomes.Count < capacity)
        {
            outcomes.Add([.. steps.Select((kept, signal) => Array.ConvertAll(kept, step => values[signal][step]))]);
        }
    }
}
