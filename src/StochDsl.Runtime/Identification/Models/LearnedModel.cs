using System.Collections.Immutable;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Models;

/// <summary>A signal, as <see cref="Samples"/> numbers them, read so many rows before the output that it helps to predict.</summary>
internal readonly record struct Regressor(int Signal, int Delay);

/// <summary>
/// What any learner hands on: y(t) = Σ coefficient · regressor + constant + disturbance, with the evidence for it.
/// It never changes, so controllers and threads may share it. The regressors stand in whatever order the learner likes.
/// </summary>
internal sealed record LearnedModel
{
    private const int MostDraws = 20_000;

    public required ImmutableArray<Regressor> Regressors { get; init; }

    /// <summary>Outputs by regressors.</summary>
    public required ImmutableArray<double> Coefficients { get; init; }

    /// <summary>Each output's constant term; zero without <c>offset</c>.</summary>
    public required ImmutableArray<double> Constants { get; init; }

    /// <summary>The declared mean of the disturbance that adds to each output; zero where disturbances are measured.</summary>
    public required ImmutableArray<double> DisturbanceMeans { get; init; }

    public required Samples Samples { get; init; }

    /// <summary>The rows of the samples whose outputs were fitted, ascending.</summary>
    public required ImmutableArray<int> FittedRows { get; init; }

    /// <summary>Fitted rows by outputs, without the declared mean.</summary>
    public required ImmutableArray<double> Residuals { get; init; }

    /// <summary>The residuals that disturbances are drawn from, and that a saved model keeps. Empty in a model that only serves a test.</summary>
    public ImmutableArray<double> Draws { get; init; } = [];

    /// <summary><see cref="DisturbanceFactor"/>, column by column, in a saved model, which lacks the rows to find it from.</summary>
    public ImmutableArray<double> SavedFactor { get; init; } = [];

    /// <summary>The time between its steps, if the problem or the recording told.</summary>
    public double? SampleSeconds { get; init; }

    /// <summary>W'W / (fitted rows - rank) for the residuals W, outputs by outputs.</summary>
    public required ImmutableArray<double> ResidualCovariance { get; init; }

    /// <summary>For each output, whether its residuals are no more than rounding.</summary>
    public required ImmutableArray<bool> Exact { get; init; }

    /// <summary>How many independent numbers were fitted for each output, the constant included.</summary>
    public required int Rank { get; init; }

    /// <summary>The condition number of the scaled regressors, within their rank.</summary>
    public required double Condition { get; init; }

    /// <summary>The fraction by which each output's constant follows its newest error. It is 0 unless the learner chose it.</summary>
    public double Integral { get; init; }

    /// <summary>
    /// The inputs that show in the output of their own row, although nothing says <c>feedthrough</c>. They are taken as logged
    /// a row after they were applied, so in service each of their delays is one longer than in <see cref="Regressors"/>.
    /// </summary>
    public ImmutableHashSet<int> LoggedLate { get; init; } = [];

    /// <summary>How far each output's response to a unit step of each input may be off. Null for a model that only serves a test.</summary>
    public StepResponses? StepErrors { get; init; }

    /// <summary>The same kind of model fitted without some rows, and those rows, where the learner has tested itself so.</summary>
    public ImmutableArray<(LearnedModel Model, ImmutableArray<int> LeftOut)> Folds { get; init; } = [];

    /// <summary>What was fitted, in a few words.</summary>
    public string Description { get; init; } = "";

    public ImmutableArray<RecordingWarning> Warnings { get; init; } = [];

    public int DrawRows => Draws.Length / Samples.Outputs;

    /// <summary>How many rows back the model looks.</summary>
    public int Lag => Regressors.Max(regressor => regressor.Delay);

    public double ResidualDeviation(int output) => Math.Sqrt(ResidualCovariance[output * (Samples.Outputs + 1)]);

    /// <summary>Of <see cref="StepErrors"/>, so many steps after an input was raised in service.</summary>
    public double StepError(int steps, int output, int input) => StepErrors?[steps - (LoggedLate.Contains(input) ? 1 : 0), output, input] ?? 0;

    public ReadOnlySpan<double> CoefficientsOf(int output) => Coefficients.AsSpan(output * Regressors.Length, Regressors.Length);

    /// <summary>The coefficients in another order, outputs by <paramref name="order"/>. A regressor that the model does not use gets 0.</summary>
    public double[] CoefficientsIn(IReadOnlyList<Regressor> order)
    {
        Dictionary<Regressor, int> places = Regressors.Indexed().ToDictionary(pair => pair.Item, pair => pair.Index);
        return Regressors.Except(order).Any()
            ? throw new ArgumentException("The model uses a signal or a delay that the problem has no place for.", nameof(order))
            : [.. Enumerable.Range(0, Constants.Length).SelectMany(output => order.Select(regressor => places.TryGetValue(regressor, out int place) ? CoefficientsOf(output)[place] : 0))];
    }

    /// <summary>
    /// A component of the disturbance, declared mean included, that added to a row's output. Where disturbances are measured
    /// it is the one recorded in the row before.
    /// </summary>
    public double DisturbanceAt(int row, int component)
    {
        int window = FittedRows.BinarySearch(row);
        return window < 0 ? throw new ArgumentOutOfRangeException(nameof(row), row, "The row's window is not whole.")
            : Samples.Disturbances > 0 ? Samples.Disturbance(row - 1, component)
            : Residuals[(window * Samples.Outputs) + component] + DisturbanceMeans[component];
    }

    /// <summary>The columns of a triangular R whose R'R is the covariance of the recording's disturbances, measured or else residual.</summary>
    public double[][] DisturbanceFactor()
    {
        bool measured = Samples.Disturbances > 0;
        int count = measured ? Samples.Disturbances : Samples.Outputs;
        if (!SavedFactor.IsEmpty)
        {
            return [.. SavedFactor.Chunk(count)];
        }

        double[] values = measured ? [.. FittedRows.SelectMany(target => Enumerable.Range(0, count).Select(i => Samples.Disturbance(target - 1, i)))] : [.. Residuals];
        double[] means = [.. Enumerable.Range(0, count).Select(i => FittedRows.Select((_, t) => values[(t * count) + i]).Average())];
        TriangularFactor factor = new(count);
        for (int start = 0; start < values.Length; start += count)
        {
            Vectors.Add(-1, means, values.AsSpan(start, count));
            factor.Add(values.AsSpan(start, count));
        }

        double freedom = Math.Sqrt(Math.Max(1, FittedRows.Length - (measured ? 1 : Rank)));
        return Array.ConvertAll(factor.Finish(), column => Array.ConvertAll(column[..count], entry => entry / freedom));
    }

    /// <summary>One of the recording's residuals, all components from the same row.</summary>
    public ReadOnlySpan<double> DrawResidual(Random random) => Draws.AsSpan(random.Next(DrawRows) * Samples.Outputs, Samples.Outputs);

    /// <summary>All residuals, or those of rows spread evenly over a long recording.</summary>
    public ImmutableArray<double> TypicalResiduals() => FittedRows.Length <= MostDraws ? Residuals
        : [.. Enumerable.Range(0, MostDraws).SelectMany(i => Residuals.Slice((int)((long)i * FittedRows.Length / MostDraws) * Samples.Outputs, Samples.Outputs))];

    /// <summary>The numbers that tell it from another model, in an order that does not depend on its learner.</summary>
    public IEnumerable<double> Weights() => Constants.Concat(
        from output in Enumerable.Range(0, Constants.Length)
        from term in Regressors.Indexed().OrderBy(term => (term.Item.Signal, term.Item.Delay))
        where Coefficients[(output * Regressors.Length) + term.Index] != 0
        select Coefficients[(output * Regressors.Length) + term.Index]);

    /// <summary>The same model without some regressors, or null if it uses one of them.</summary>
    public LearnedModel? Without(Func<Regressor, bool> unwanted) => !Regressors.Any(unwanted) ? this
        : Coefficients.Where((weight, i) => weight != 0 && unwanted(Regressors[i % Regressors.Length])).Any() || Regressors.All(unwanted) ? null
        : this with { Regressors = Regressors.RemoveAll(unwanted.Invoke), Coefficients = [.. Coefficients.Where((_, i) => !unwanted(Regressors[i % Regressors.Length]))] };
}
