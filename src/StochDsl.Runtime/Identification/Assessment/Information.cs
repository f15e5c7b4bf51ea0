using System.Collections.Immutable;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>What a recording shows of a driver's effect on the output that it moves most clearly.</summary>
/// <param name="RelativeError">The standard error of that step response, over its size.</param>
/// <param name="Shows">Whether the response of any output exceeds its own errors at any step of the horizon.</param>
internal readonly record struct MainEffect(int Output, double RelativeError, bool Shows);

/// <summary>
/// How much a recording can show of each response, whatever model is fitted. A model's own errors can be small because its form hides
/// what the recording leaves open. But an effect is seen only through the driver's own movement, against the output's noise.
/// </summary>
internal sealed class Information
{
    /// <summary>A response is under way at the first of these shares of its largest value, and has built up at the second.</summary>
    private const double UnderWay = 0.5, BuiltUp = 0.9;

    /// <summary>With a smaller share of its own, what is left of a fed-back input may well be its logger's noise and rounding.</summary>
    private const double LeastOwnShare = 0.25;

    /// <summary>Above this share of its own, feedback cannot turn a model into the controller's inverse.</summary>
    private const double SafeOwnShare = 0.7;

    /// <summary>Movement is measured over these multiples of a length, since a periodic signal has none over its own period.</summary>
    private static readonly double[] Lengths = [0.8, 1, 1.25];

    private readonly Study study;
    private readonly double[] spreads, ownShares;

    /// <summary>For each output and number of steps less 1, the deviation of the error in forecasting its mean over them.</summary>
    private readonly double[][] noises;
    private readonly Dictionary<(int Driver, int Steps), double> movements = [];

    public Information(Study study)
    {
        this.study = study;
        Steps = Math.Min(StepResponses.StepsToJudge(study.Horizon), study.Model.StepErrors.Rows - 1);
        Movement = study.Evidence.Movement ?? new Movement(study.Samples, study.Model.Leads);
        Predictor predictor = Predictor.Of(study.Model);
        Responses = predictor.StepResponses(Math.Max(Steps, study.Horizon) + 1);
        spreads = new Scaling(study.Samples).Spreads;
        ownShares = [.. Enumerable.Range(0, study.Samples.Inputs).Select(driver => Movement.OwnShare(driver, Steps))];
        noises = MeanDeviations(predictor);
    }

    /// <summary>Over which responses and movement are judged.</summary>
    public int Steps { get; }

    public Movement Movement { get; }

    public StepResponses Responses { get; }

    public MainEffect MainEffectOf(int driver)
    {
        StepResponses errors = study.Model.StepErrors;
        MainEffect On(int output)
        {
            double SizeAt(int row) => Math.Abs(Responses[row, output, driver]);
            double RelativeErrorAt(int row) =>
                Math.Max(study.Evidence.Caution * errors[row, output, driver], LeastError(output, driver, Math.Max(row, 1))) / SizeAt(row);
            int[] rows = [RowAt(UnderWay, output, driver), RowAt(BuiltUp, output, driver), RowAt(1, output, driver)];
            bool shows = Enumerable.Range(0, Math.Min(study.Horizon + 1, errors.Rows))
                .Any(row => SizeAt(row) > StepResponses.Significance * errors[row, output, driver]);
            return new MainEffect(output, SizeAt(rows[^1]) > 0 ? rows.Min(RelativeErrorAt) : double.PositiveInfinity, shows);
        }

        MainEffect[] effects = [.. Enumerable.Range(0, study.Samples.Outputs).Select(On)];
        return effects.MinBy(effect => effect.RelativeError) with { Shows = effects.Any(effect => effect.Shows) };
    }

    /// <summary>
    /// Whether the model may show an input's controller in place of the plant. A controller pushes against its plant,
    /// so a response in the direction in which it answers the output is its own inverse.
    /// </summary>
    public bool ShowsController(int driver)
    {
        int[] outputs = [.. Movement.Causes(driver).Select(study.Samples.Shape.OutputOf).OfType<int>()];
        if (driver >= study.Settings.Inputs.Count || outputs is not [int output, ..] || ownShares[driver] >= SafeOwnShare)
        {
            return false;
        }

        double response = Responses[RowAt(1, output, driver), output, driver];
        bool isInverse = response * Movement.AnswerTo(driver, study.Samples.Inputs + output) > 0;
        return isInverse || (ownShares[driver] < LeastOwnShare && !study.Model.Exact[output]);
    }

    /// <summary>The same gain with an error that the recording bears out.</summary>
    public SteadyGain Widen(SteadyGain gain)
    {
        int output = study.Settings.Outputs.Indexed().First(pair => pair.Item.Signal == gain.Output).Index;
        int driver = study.Settings.Drivers.Indexed().First(pair => pair.Item.Signal == gain.Input).Index;
        int steps = gain.Gain == 0 ? Steps : Math.Max(RowAt(BuiltUp, output, driver), 1);
        double least = LeastError(output, driver, steps) / (gain.IsSlope ? steps : 1);
        if (ShowsController(driver))
        {
            // Any gain is possible under which the input's own movement would not have shown in the output's.
            least = Math.Max(least, spreads[study.Samples.Inputs + output] / OwnMovement(driver, Steps));
        }

        DeclaredEffect declared = study.Settings.EffectOf(output, driver);
        double error = Math.Max(gain.Error, double.IsNaN(least) ? Magnitude.Largest : least);
        return gain.WithError(Math.Min(error, (declared.MostGain - declared.LeastGain) / 2));
    }

    /// <summary>The first row at which a response has a share of its largest value.</summary>
    private int RowAt(double share, int output, int driver)
    {
        double[] sizes = [.. Enumerable.Range(0, Steps + 1).Select(row => Math.Abs(Responses[row, output, driver]))];
        double level = share * sizes.Max();
        return Math.Max(Array.FindIndex(sizes, size => size >= level), 0);
    }

    /// <summary>A response after h steps is seen rows/h times, each time in means over h steps.</summary>
    private double LeastError(int output, int driver, int steps)
    {
        double noise = study.Model.Exact[output] ? 0 : noises[output][steps - 1];
        return noise == 0 ? 0 : Math.Sqrt((double)steps / study.Samples.Rows) * noise / OwnMovement(driver, steps);
    }

    /// <summary>The deviation of a driver's mean over so many steps, less what its causes explain.</summary>
    private double OwnMovement(int driver, int steps)
    {
        if (!movements.TryGetValue((driver, steps), out double movement))
        {
            double variance = Lengths.Average(length => VarianceOfMeans(driver, Math.Max((int)Math.Round(length * steps), 1)));
            movements[(driver, steps)] = movement = Math.Sqrt(variance * ownShares[driver]);
        }

        return movement;
    }

    /// <summary>Allan's variance, from how neighbouring means differ. Drift is slower, and cannot be told from so slow a move.</summary>
    private double VarianceOfMeans(int driver, int steps)
    {
        ImmutableArray<double> values = study.Samples.Signal(driver);
        double sum = 0, squares = 0;
        int count = 0;
        for (int end = (2 * steps) - 1; end < study.Samples.Rows; end++)
        {
            if (!study.Samples.IsWhole(end + 1 - (2 * steps), 2 * steps))
            {
                continue;
            }

            sum = study.Samples.IsWhole(end - (2 * steps), 2)
                ? sum + values[end] - (2 * values[end - steps]) + values[end - (2 * steps)]
                : Enumerable.Range(end + 1 - steps, steps).Sum(row => values[row] - values[row - steps]);
            squares += sum * sum / (steps * steps);
            count++;
        }

        return count > 0 ? squares / (2 * count) : spreads[driver] * spreads[driver];
    }

    private double[][] MeanDeviations(Predictor predictor)
    {
        double[][] variances = [.. Enumerable.Range(0, predictor.Outputs).Select(_ => new double[Steps])];
        for (int shocked = 0; shocked < variances.Length; shocked++)
        {
            double[][] response = predictor.ErrorResponse(shocked, Steps);
            for (int output = 0; output < variances.Length; output++)
            {
                double sum = 0, squares = 0;
                for (int step = 0; step < Steps; step++)
                {
                    sum += response[step][output] * study.Model.ResidualDeviation(shocked);
                    squares += sum * sum;
                    variances[output][step] += squares / ((step + 1) * (step + 1));
                }
            }
        }

        return Array.ConvertAll(variances, row => Array.ConvertAll(row, Math.Sqrt));
    }
}
