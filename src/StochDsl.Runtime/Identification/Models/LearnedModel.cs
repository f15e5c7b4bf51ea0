using System.Collections.Immutable;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Models;

/// <summary>A signal, as <see cref="SignalShape"/> numbers them, read so many rows before the output that it helps to predict.</summary>
internal readonly record struct Regressor(int Signal, int Delay);

/// <summary>
/// The model of a data problem: φ(y(t)) = Σ coefficient · φ(regressor) + constant + disturbance, where φ is a signal's curve,
/// if it has one. The last rows and the ranges are as they were logged. All else is in the linear domain, that of φ's values.
/// </summary>
internal sealed record LearnedModel : RecordedModel
{
    /// <summary>No problem looks further back.</summary>
    public const int MostLag = 200;

    /// <summary>In whatever order the learner likes.</summary>
    public required ImmutableArray<Regressor> Regressors { get; init; }

    /// <summary>Outputs by regressors.</summary>
    public required ImmutableArray<double> Coefficients { get; init; }

    /// <summary>Each output's constant term; zero without <c>offset</c>.</summary>
    public required ImmutableArray<double> Constants { get; init; }

    /// <summary>The declared mean of the disturbance that adds to each output; zero where disturbances are measured.</summary>
    public required ImmutableArray<double> DisturbanceMeans { get; init; }

    /// <summary>Outputs by outputs.</summary>
    public required ImmutableArray<double> ResidualCovariance { get; init; }

    /// <summary>For each output, whether its residuals are no more than rounding.</summary>
    public required ImmutableArray<bool> Exact { get; init; }

    /// <summary>The residuals that disturbances are drawn from, rows by outputs.</summary>
    public required ImmutableArray<double> Draws { get; init; }

    /// <inheritdoc cref="FittedRows.DisturbanceFactor"/>
    public required ImmutableArray<double> DisturbanceFactor { get; init; }

    /// <summary>How far each output's response to a unit step of each input may be off.</summary>
    public required StepResponses StepErrors { get; init; }

    /// <summary>The recording's last rows without a gap, from which a plan without <c>initial</c> starts.</summary>
    public required SignalTable LastRows { get; init; }

    public required ModelNeeds Needs { get; init; }


    /// <summary>The rows that Hankel matrices are made of, if its problem keeps any.</summary>
    public FittedRows? HankelRows { get; init; }

    /// <summary>The fraction by which each output's constant follows its newest error. It is 0 unless the learner chose it.</summary>
    public double Integral { get; init; }

    /// <summary>
    /// The inputs that show in the output of their own row, although nothing says <c>feedthrough</c>. They are taken as logged
    /// a row after they were applied, so in service each of their delays is one longer than in <see cref="Regressors"/>.
    /// </summary>
    public ImmutableHashSet<int> LoggedLate { get; init; } = [];

    public SignalCurves Curves { get; init; } = SignalCurves.None;

    public bool HasCurves => !Curves.IsEmpty;

    public int DrawRows => Draws.Length / Shape.Outputs;

    /// <summary>How many rows back the model looks.</summary>
    public int Lag => Regressors.Max(regressor => regressor.Delay);

    /// <summary>The signals that act in their own row.</summary>
    public ImmutableHashSet<int> Leads => [.. Regressors.Where(regressor => regressor.Delay == 0).Select(regressor => regressor.Signal)];

    /// <summary>Null for a signal in which the plant is linear as it is.</summary>
    public Curve? CurveOf(int signal) => Curves[signal];

    public double ResidualDeviation(int output) => Math.Sqrt(ResidualCovariance[output * (Shape.Outputs + 1)]);

    /// <summary>By how many rows a signal was logged after it acted.</summary>
    public int LatenessOf(int signal) => LoggedLate.Contains(signal) ? 1 : 0;

    /// <summary>Of <see cref="StepErrors"/>, so many steps after an input was raised in service.</summary>
    public double StepError(int steps, int output, int input) => StepErrors[steps - LatenessOf(input), output, input];

    public ReadOnlySpan<double> CoefficientsOf(int output) => Coefficients.AsSpan(output * Regressors.Length, Regressors.Length);

    /// <summary>The coefficients in another order, outputs by <paramref name="order"/>. A regressor that the model does not use gets 0.</summary>
    public double[] CoefficientsIn(IReadOnlyList<Regressor> order)
    {
        if (Regressors.Except(order).Any())
        {
            throw new ArgumentException("The model uses a signal or a delay that the problem has no place for.", nameof(order));
        }

        Dictionary<Regressor, int> places = Regressors.Indexed().ToDictionary(pair => pair.Item, pair => pair.Index);
        return
        [
            .. from output in Enumerable.Range(0, Shape.Outputs)
               from regressor in order
               select places.TryGetValue(regressor, out int place) ? CoefficientsOf(output)[place] : 0,
        ];
    }

    /// <summary>One of the recording's residuals, all components from the same row.</summary>
    public ReadOnlySpan<double> DrawResidual(Random random) => Draws.AsSpan(random.Next(DrawRows) * Shape.Outputs, Shape.Outputs);

    public override IEnumerable<double> Weights() => Constants.Concat(
        from output in Enumerable.Range(0, Constants.Length)
        from term in Regressors.Indexed().OrderBy(term => (term.Item.Signal, term.Item.Delay))
        where Coefficients[(output * Regressors.Length) + term.Index] != 0
        select Coefficients[(output * Regressors.Length) + term.Index])
        .Concat(Curves.All.SelectMany(entry => (double[])[entry.Signal, .. entry.Curve.Knots, .. entry.Curve.Slopes]));

    /// <summary>The same model for rows in which no input is logged late.</summary>
    public LearnedModel AsInService() => this with
    {
        Regressors = [.. Regressors.Select(regressor => regressor with { Delay = regressor.Delay + LatenessOf(regressor.Signal) })],
        LoggedLate = [],
    };

    /// <summary>The same model with some regressors alone, or null if it uses another.</summary>
    public LearnedModel? Keeping(Func<Regressor, bool> isKept)
    {
        if (Regressors.All(isKept))
        {
            return this;
        }

        bool IsKeptAt(int place) => isKept(Regressors[place % Regressors.Length]);
        bool losesWeight = Coefficients.Where((weight, place) => weight != 0 && !IsKeptAt(place)).Any();
        if (losesWeight || !Regressors.Any(isKept))
        {
            return null;
        }

        ImmutableArray<double> kept = [.. Coefficients.Where((_, place) => IsKeptAt(place))];
        return this with { Regressors = [.. Regressors.Where(isKept)], Coefficients = kept };
    }
}
