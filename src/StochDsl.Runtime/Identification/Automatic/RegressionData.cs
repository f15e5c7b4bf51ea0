using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings.Selecting;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>
/// The rows that a model is chosen on, as a table for a <see cref="Predictor"/>. Each signal has mean 0 and deviation 1, so units
/// play no part. Each unbroken run follows copies of its first row, as a controller's first measurement is taken as having been held.
/// </summary>
internal sealed class RegressionData
{
    public const int FoldCount = 5;

    /// <summary>A shorter run would be mostly its own start.</summary>
    private const int ShortestRun = 8;

    /// <summary>A long recording is thinned in blocks of this many rows.</summary>
    private const int Block = 500;

    /// <summary>In rows. It is far below what a signal that truly moves tells of a weight.</summary>
    private const double PriorOfKnown = 0.1;

    /// <summary>
    /// The sum of its weights is all but free, or an input that moves with it would surely get the credit for its effect.
    /// </summary>
    private const double FreedomOfSum = 0.999;

    private readonly int firstKnown;
    private readonly Scaling scaling;
    private readonly Dictionary<Regressor, double[]> columns = [];
    private readonly Dictionary<Range, double[]> meanWindows = [];

    /// <param name="leads">The inputs that are read a row ahead, so that none acts in its own row.</param>
    public RegressionData(Samples samples, Scaling scaling, IReadOnlySet<int> leads, DataSettings settings, int mostRows)
    {
        int lag = settings.Lag;
        this.scaling = scaling;
        firstKnown = settings.Inputs.Count;
        (Inputs, Outputs, Lag) = (samples.Inputs, samples.Outputs, lag);
        List<(int First, int End)> runs = Thin(samples, scaling, Runs(samples), mostRows);
        Table = new double[runs.Sum(run => lag + run.End - run.First) * Signals];
        (List<int> positions, List<int> rows, List<int> starts, int position) = ([], [], [0], 0);
        foreach ((int first, int end) in runs)
        {
            // The first rows of a run are predicted from copies, and so are not fitted.
            int skipped = Math.Min(lag, 4 + ((end - first) / 25));
            for (int row = first - lag; row < end; row++, position++)
            {
                for (int signal = 0; signal < Signals; signal++)
                {
                    Table[(position * Signals) + signal] =
                        scaling.Scale(signal, samples.Signal(signal)[Math.Clamp(row + (leads.Contains(signal) ? 1 : 0), first, end - 1)]);
                }

                if (row >= first + skipped)
                {
                    positions.Add(position);
                    rows.Add(row);
                }
            }

            starts.Add(positions.Count);
        }

        (Positions, Rows, RunStarts) = ([.. positions], [.. rows], [.. starts]);
        Folds = [.. Enumerable.Range(0, FoldCount).Select(fold => (Count * fold / FoldCount)..(Count * (fold + 1) / FoldCount))];
        Ones = [.. Enumerable.Repeat(1.0, Count)];
        RunMarks = new double[Count];
        starts.SkipLast(1).ToList().ForEach(start => RunMarks[start] = 1);
        ActingSignals = [.. Enumerable.Range(0, Signals).Where(signal => !settings.IsIdle(signal))];
        Knowledge = [.. Enumerable.Range(0, Outputs).Select(output => Automatic.Knowledge.Of(settings, output, scaling, Count))];
    }

    /// <summary>The same rows with another table.</summary>
    private RegressionData(RegressionData other, double[] table)
    {
        Table = table;
        scaling = other.scaling;
        firstKnown = other.firstKnown;
        Inputs = other.Inputs;
        Outputs = other.Outputs;
        Lag = other.Lag;
        Positions = other.Positions;
        Rows = other.Rows;
        RunStarts = other.RunStarts;
        Folds = other.Folds;
        Ones = other.Ones;
        RunMarks = other.RunMarks;
        ActingSignals = other.ActingSignals;
        Knowledge = other.Knowledge;
    }

    public int Inputs { get; }

    public int Outputs { get; }

    public int Signals => Inputs + Outputs;

    public int Lag { get; }

    public double[] Table { get; }

    /// <summary>The number of fitted rows. All that follows counts those.</summary>
    public int Count => Positions.Length;

    /// <summary>Where each stands in the table.</summary>
    public int[] Positions { get; }

    /// <summary>Where each stands in the samples.</summary>
    public int[] Rows { get; }

    /// <summary>Where each run begins, then <see cref="Count"/>.</summary>
    public int[] RunStarts { get; }

    /// <summary>Equal parts of the fitted rows.</summary>
    public Range[] Folds { get; }

    public double[] Ones { get; }

    /// <summary>1 where a run begins, and 0 elsewhere.</summary>
    public double[] RunMarks { get; }

    /// <summary>All but those that are declared to act on no output.</summary>
    public int[] ActingSignals { get; }

    /// <summary>For each output.</summary>
    public Knowledge[] Knowledge { get; }

    /// <summary>The curves that the samples have been through, if any.</summary>
    public SignalCurves Curves { get; init; } = SignalCurves.None;

    /// <summary>By how much one value of a signal exceeds another as it is read, which is before its curve.</summary>
    [MethodImpl(Inline)]
    public double Excess(int signal, double value, double other)
    {
        if (Curves[signal] is not Curve curve)
        {
            return value - other;
        }

        double mean = scaling.Means[signal];
        double spread = scaling.Spreads[signal];
        return (curve.SignalAt(mean + (spread * value)) - curve.SignalAt(mean + (spread * other))) / spread;
    }

    public Predictor NewPredictor() => new(new SignalShape(Inputs, Outputs, Disturbances: 0), Lag);

    /// <summary>The same rows in the linear domain of some curves, which are on the scaled signals.</summary>
    public RegressionData Through(SignalCurves curves)
    {
        if (curves.IsEmpty)
        {
            return this;
        }

        double[] table = [.. Table];
        foreach ((int signal, Curve curve) in curves.All)
        {
            for (int i = signal; i < table.Length; i += Signals)
            {
                table[i] = curve.ValueAt(table[i]);
            }
        }

        return new RegressionData(this, table);
    }

    /// <summary>A signal's value in each row of the table, fitted or not.</summary>
    public double[] OnTable(int signal) => [.. Enumerable.Range(0, Table.Length / Signals).Select(row => Table[(row * Signals) + signal])];

    /// <summary>
    /// Adds a weak prior that the weights of a known signal are alike. The past values of a smooth one depend on each other but for
    /// rounding, and plain least squares would give that rounding huge weights.
    /// </summary>
    public double[][] WithPrior(double[][] products, Regressor[] regressors)
    {
        for (int signal = firstKnown; signal < Inputs; signal++)
        {
            int[] own = [.. Enumerable.Range(0, regressors.Length).Where(j => regressors[j].Signal == signal)];
            foreach (int i in own)
            {
                products[i][i] += PriorOfKnown;
                foreach (int j in own.TakeWhile(j => j <= i))
                {
                    products[i][j] -= FreedomOfSum * PriorOfKnown / own.Length;
                }
            }
        }

        return products;
    }

    /// <summary>A regressor's value for each fitted row.</summary>
    public ReadOnlySpan<double> Column(Regressor regressor) =>
        columns.TryGetValue(regressor, out double[]? column) ? column : columns[regressor] = Gather(regressor);

    /// <summary>
    /// Moves a predictor's constants to the average load. A fit under drift matches them to the start of the recording,
    /// and cannot tell them at all where that start is left out.
    /// </summary>
    public Predictor Centred(Predictor predictor, Range leftOut = default)
    {
        double[] mean = meanWindows.TryGetValue(leftOut, out double[]? known) ? known : meanWindows[leftOut] = MeanWindow(leftOut);
        for (int output = 0; output < Outputs; output++)
        {
            predictor.Constants[output] += mean[(Lag * Signals) + Inputs + output] - predictor.Predict(mean, Lag, output);
        }

        return predictor;
    }

    private static List<(int First, int End)> Runs(Samples samples) =>
        [.. samples.WholeRuns().Where(run => run.Count >= ShortestRun).Select(run => (run.Start, run.End))];

    /// <summary>
    /// The inputs take turns to pick the block in which they move most, since a long log may be at rest for most of its length.
    /// </summary>
    private static List<(int First, int End)> Thin(Samples samples, Scaling scaling, List<(int First, int End)> runs, int mostRows)
    {
        if (runs.Sum(run => run.End - run.First) <= mostRows)
        {
            return runs;
        }

        (int First, int End)[] blocks =
        [
            .. from run in runs
               let count = Math.Max(1, (run.End - run.First) / Block)
               from i in Enumerable.Range(0, count)
               select (run.First + (i * Block), i == count - 1 ? run.End : run.First + ((i + 1) * Block)),
        ];
        double Movement(int input, (int First, int End) block) =>
            MathNet.Numerics.Statistics.ArrayStatistics.PopulationStandardDeviation(samples.Signal(input)
                .AsSpan(block.First..block.End).ToArray()) / scaling.Spreads[input];
        int[][] rankings = [.. Enumerable.Range(0, samples.Inputs).Select(input =>
            Enumerable.Range(0, blocks.Length).OrderByDescending(i => Math.Round(Movement(input, blocks[i]), 6)).ToArray())];
        int taken = 0;
        IEnumerable<int> chosen = Enumerable.Range(0, blocks.Length)
            .SelectMany(rank => rankings.Select(ranking => ranking[rank])).Distinct()
            .TakeWhile(i => (taken += blocks[i].End - blocks[i].First) <= mostRows);
        List<(int First, int End)> joined = [];
        foreach ((int first, int end) in chosen.Order().Select(i => blocks[i]))
        {
            bool continues = joined.Count > 0 && joined[^1].End == first && samples.IsWhole(first - 1, 2);
            joined.Add((continues ? joined[^1].First : first, end));
            joined.RemoveRange(Math.Max(joined.Count - 2, 0), continues ? 1 : 0);
        }

        return joined;
    }

    private double[] MeanWindow(Range leftOut)
    {
        int[] positions = [.. Positions[..leftOut.Start], .. Positions[leftOut.End..]];
        double[] mean = new double[(Lag + 1) * Signals];
        Array.ForEach(positions, position =>
            Vectors.Add(1.0 / positions.Length, Table.AsSpan((position - Lag) * Signals, mean.Length), mean));
        return mean;
    }

    [MethodImpl(Hot)]
    private double[] Gather(Regressor regressor)
    {
        double[] column = new double[Count];
        for (int t = 0; t < column.Length; t++)
        {
            column[t] = Table[((Positions[t] - regressor.Delay) * Signals) + regressor.Signal];
        }

        return column;
    }
}
