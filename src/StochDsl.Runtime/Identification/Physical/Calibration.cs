using static StochDsl.Runtime.Contracts.Wording;
using System.Collections.Immutable;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Physical;

/// <summary>The most likely unknowns of a model, with the evidence for them.</summary>
internal sealed class Calibration
{
    /// <summary>The search starts from the best few of many seeded draws, since the likelihood has local maxima.</summary>
    private const int DrawsPerUnknown = 20, Starts = 16, Finalists = 3;

    /// <summary>The steps that each start gets, and those of a finalist.</summary>
    private const int FirstSteps = 15, MostSteps = 200;

    /// <summary>The search goes by so many rows at most, in blocks of so many, and its result is then fitted to so many.</summary>
    private const int RowsToSearch = 2000, Block = 500, RowsToFit = 50_000;

    private const int FewestReadings = 20, ReadingsPerUnknown = 3;

    /// <summary>A spike of so many times the usual error is a faulty reading.</summary>
    private const double Outlying = 8;

    /// <summary>A faulty reading that the filter has believed hides the next one, so so many rounds may find more.</summary>
    private const int MendingRounds = 4;

    /// <summary>As a share of a standard error, for the slope of a figure.</summary>
    private const double Nudge = 1e-3;

    private readonly WorkingPoint? point;

    private Calibration(Posterior posterior, Point best)
    {
        Posterior = posterior;
        Best = best;
        AsDeclared = posterior.ModelAt(best.Coordinates)!;
        point = Filter.MeanPoint(AsDeclared, posterior.Rows, posterior.Stretches);
        Model = InLog(AsDeclared);
        Curvature = posterior.CurvatureAt(best);
        Excess = Math.Sqrt(Vectors.Dot(best.Residuals!.Errors, best.Residuals.Errors) / posterior.Readings);

        // Errors that are larger than the declared noise tell less than the likelihood takes them to.
        double share = 1 / Math.Max(Excess * Excess, 1);
        double[][] information = [.. Curvature.Information.Select(row => row.Select(entry => share * entry).ToArray())];
        Array.ForEach(information, row => row[^1] += 1 - share);
        CholeskyFactor factor = new(information);
        Information = information;
        Directions = [.. information.Select((_, i) => factor.Backward([.. information.Select((_, j) => i == j ? 1.0 : 0)]))];
    }

    public Posterior Posterior { get; }

    public Point Best { get; }

    /// <inheritdoc cref="InLog"/>
    public StateSpace Model { get; }

    /// <summary>The same at the declared initial values, for which no recording is needed.</summary>
    public StateSpace AsDeclared { get; }

    public Curvature Curvature { get; }

    /// <summary>The root-mean-square of the errors, in the deviations that the model expects.</summary>
    public double Excess { get; }

    /// <summary>The inverse of the coordinates' covariance.</summary>
    public double[][] Information { get; }

    /// <summary>The readings that were left out as faulty.</summary>
    public List<(int Row, int Sensor)> Faults { get; private init; } = [];

    /// <summary>Changes of the coordinates by one standard error each, independent of each other.</summary>
    private double[][] Directions { get; }

    /// <exception cref="RecordingException">The recording is too short, or no value of the unknowns can be judged on it.</exception>
    public static Calibration Find(Equations equations, Prior[] priors, Samples samples, DataSettings settings)
    {
        Action<double> advanced = Progress.Begin(Starts + Finalists + 1);
        Random random = new(1);
        double[][] draws =
        [
            new double[priors.Length],
            .. Enumerable.Range(0, DrawsPerUnknown * priors.Length).Select(_ => Array.ConvertAll(priors, prior => prior.DrawStart(random))),
        ];
        StateSpace form = draws.Select(draw => equations([.. priors.Zip(draw, (prior, at) => prior.ValueAt(at))]))
            .FirstOrDefault(model => model is not null)
            ?? throw NoLikelihood(samples);
        FitRows rows = new(samples, settings.Inputs.Count, form);
        Posterior whole = new(equations, priors, rows, Thin(rows.Stretches, RowsToFit));
        RequireReadings(whole, samples);
        Posterior search = new(equations, priors, rows, Thin(rows.Stretches, RowsToSearch));
        Point Improve(Point start, int steps)
        {
            Point improved = search.Improve(start, steps);
            advanced(1);
            return improved;
        }

        double[][] starts = [draws[0], .. draws.Skip(1).OrderBy(draw => search.At(draw).Cost).Take(Starts - 1)];
        Point found = starts.Select(start => Improve(search.At(start), FirstSteps)).OrderBy(point => point.Cost).Take(Finalists)
            .Select(point => Improve(point, MostSteps)).MinBy(point => point.Cost)!;
        Calibration calibration = From(whole, found.Coordinates) ?? throw NoLikelihood(samples);
        advanced(1);
        return calibration;
    }

    /// <summary>The optimum that is nearest to a start, or null if that has no likelihood.</summary>
    public static Calibration? From(Posterior posterior, double[] start)
    {
        Point best = posterior.Improve(posterior.At(start), MostSteps);
        List<(int Row, int Sensor)> faults = [];
        for (int round = 0; round < MendingRounds && double.IsFinite(best.Cost) && FindFaults(posterior, best) is [_, ..] found; round++)
        {
            faults.AddRange(found);
            found.ForEach(fault => posterior.Rows.ReadingsOf(fault.Sensor)[fault.Row] = double.NaN);
            posterior = new Posterior(posterior.Equations, posterior.Priors, posterior.Rows,
                posterior.Stretches)
            { Centre = posterior.Centre };
            Point[] again = [posterior.At(best.Coordinates), posterior.At(posterior.Centre)];
            best = again.Select(point => posterior.Improve(point, MostSteps)).MinBy(point => point.Cost)!;
        }

        return double.IsFinite(best.Cost) ? new Calibration(posterior, best) { Faults = faults } : null;
    }

    /// <summary>A model that varies is judged by its tangent at the recording's mean.</summary>
    public StateSpace InLog(StateSpace model) => model.At(point);

    /// <summary>The covariance of two coordinates.</summary>
    public double CovarianceOf(int a, int b) => Directions.Sum(direction => direction[a] * direction[b]);

    public ImmutableArray<FittedUnknown> Unknowns() =>
    [
        .. Posterior.Priors.Select((prior, i) => new FittedUnknown(
            prior.Info.Name, prior.ValueAt(Best.Coordinates[i]), prior.SlopeAt(Best.Coordinates[i]) * Math.Sqrt(CovarianceOf(i, i)))),
    ];

    /// <summary>The standard errors of some figures of the model, to first order.</summary>
    public double[] ErrorsOf(Func<StateSpace, double[]> figures)
    {
        double[] centre = figures(Model);
        double[] variances = new double[centre.Length];
        foreach (double[] direction in Directions)
        {
            // At the end of a prior only one of the two ways moves.
            double[][] changes =
            [
                .. from side in (double[])[Nudge, -Nudge]
                   let model = Posterior.ModelAt([.. Best.Coordinates.Zip(direction, (coordinate, change) => coordinate + (side * change))])
                   select figures(model is null ? Model : InLog(model)).Zip(centre, (figure, own) => (figure - own) / Nudge).ToArray(),
            ];
            for (int i = 0; i < variances.Length; i++)
            {
                variances[i] += changes.Max(change => change[i] * change[i]);
            }
        }

        return Array.ConvertAll(variances, variance => double.IsNaN(variance) ? Magnitude.Largest : Magnitude.Clamp(Math.Sqrt(variance)));
    }

    /// <summary>The row and the sensor of each of the residuals.</summary>
    public static IEnumerable<(int Row, int Sensor)> PlacesOf(Posterior posterior) =>
        from stretch in posterior.Stretches
        from row in Enumerable.Range(stretch.Start, stretch.Count)
        from sensor in Enumerable.Range(0, posterior.Rows.Sensors)
        where !double.IsNaN(posterior.Rows.Table.Output(row, sensor))
        select (row, sensor);

    private static List<(int Row, int Sensor)> FindFaults(Posterior posterior, Point point)
    {
        // A fault spoils the errors after it too, and has widened the fitted noise, so the usual error is a median.
        Residuals residuals = point.Residuals!;
        double usual = residuals.Errors.Select(Math.Abs).Order().ElementAt(residuals.Errors.Length / 2) / 0.6745;
        return
        [
            .. PlacesOf(posterior).Where((place, k) =>
            {
                double size = residuals.Errors[k] * Math.Exp(residuals.LogStds[k]);
                ReadOnlySpan<double> readings = posterior.Rows.ReadingsOf(place.Sensor);
                return Math.Abs(residuals.Errors[k]) > Outlying * usual
                    && (Spikes.IsClear(readings, place.Row, size) || Spikes.IsOffMedian(readings, place.Row, size));
            }),
        ];
    }

    /// <summary>Evenly spread blocks of a long recording.</summary>
    private static List<Stretch> Thin(IReadOnlyList<Stretch> stretches, int mostRows)
    {
        if (stretches.Sum(stretch => stretch.Count) <= mostRows)
        {
            return [.. stretches];
        }

        int length = Math.Max(Block, mostRows / 10);
        Stretch[] blocks =
        [
            .. from stretch in stretches
               let count = Math.Max(stretch.Count / length, 1)
               from i in Enumerable.Range(0, count)
               select new Stretch(stretch.Start + (i * length), i == count - 1 ? stretch.Count - (i * length) : length),
        ];
        double share = (double)mostRows / blocks.Sum(block => block.Count);
        return [.. blocks.Where((_, i) => Math.Ceiling((i + 1) * share) > Math.Ceiling(i * share))];
    }

    private static void RequireReadings(Posterior posterior, Samples samples)
    {
        int needed = FewestReadings + (ReadingsPerUnknown * posterior.Priors.Length);
        if (posterior.Readings < needed)
        {
            throw Selection.Explain(new RecordingException(Fault.TooFewRows, samples.Place,
                $"Too few rows: {Count(posterior.Priors.Length, "unknown")} take at least {needed} readings in rows whose inputs and " +
                $"known signals are there, and the {Count(samples.Rows, "selected row")} give {posterior.Readings}. Record more."), samples);
        }
    }

    private static RecordingException NoLikelihood(Samples samples) => new(Fault.NoLikelihood, samples.Place,
        "Under no value that was tried for the unknowns does the model give finite forecasts of this recording. " +
        "Check the priors, and the units of the equations and of `sample`.");
}
