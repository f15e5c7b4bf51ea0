using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings;

namespace StochDsl.Runtime.Identification.Physical;

/// <summary>A point of a search, in the coordinates of the priors.</summary>
/// <param name="Residuals">Null where the model is invalid.</param>
/// <param name="Cost">Minus the logarithm of likelihood times prior.</param>
internal sealed record Point(double[] Coordinates, Residuals? Residuals, double Cost);

/// <summary>The cost's gradient at a point, and Fisher's information with the prior's.</summary>
internal sealed record Curvature(double[] Gradient, double[][] Information);

/// <summary>How likely each choice of the unknowns is, given some rows, and the search for the most likely by Fisher's scoring.</summary>
internal sealed record Posterior(Equations Equations, Prior[] Priors, FitRows Rows, IReadOnlyList<Stretch> Stretches)
{
    /// <summary>Of a coordinate, for its derivative.</summary>
    private const double Nudge = 1e-6;

    /// <summary>The likelihood is far from quadratic over a prior's width, so a step moves no coordinate by more.</summary>
    private const double LongestStep = 1;

    /// <summary>The damping of a step, as a share of the diagonal. Beyond the most, no step will help.</summary>
    private const double FirstDamping = 1e-3, LeastDamping = 1e-9, MostDamping = 1e4;

    /// <summary>A step that gains less is the last. One standard error is worth 0.5.</summary>
    private const double LeastGain = 1e-4;

    public int Readings { get; } = Rows.CountReadings(Stretches);

    /// <summary>The readings that are predicted, but do not count.</summary>
    public Range LeftOut { get; init; }

    /// <summary>The coordinates that the priors lie around.</summary>
    public double[] Centre { get; init; } = new double[Priors.Length];

    public double[] ValuesAt(double[] coordinates) => [.. Priors.Zip(coordinates, (prior, coordinate) => prior.ValueAt(coordinate))];

    public StateSpace? ModelAt(double[] coordinates) => Equations(ValuesAt(coordinates));

    public Point At(double[] coordinates)
    {
        Residuals? residuals = ModelAt(coordinates) is StateSpace model ? new Filter(model, Rows).Run(Stretches, Readings) : null;
        double ofPrior = coordinates.Zip(Centre, (coordinate, centre) => (coordinate - centre) * (coordinate - centre) / 2).Sum();
        return new Point(coordinates, residuals, (residuals?.Cost(LeftOut) ?? double.PositiveInfinity) + ofPrior);
    }

    public Point Improve(Point start, int mostSteps)
    {
        Point best = start;
        double damping = FirstDamping;
        for (int step = 0; step < mostSteps && double.IsFinite(best.Cost); step++)
        {
            Curvature curvature = CurvatureAt(best);
            Point before = best;
            while (ReferenceEquals(best, before) && damping < MostDamping)
            {
                Point trial = At(Moved(before.Coordinates, curvature, damping));
                best = trial.Cost < before.Cost ? trial : before;
                damping = trial.Cost < before.Cost ? Math.Max(damping / 10, LeastDamping) : damping * 10;
            }

            if (!(before.Cost - best.Cost > LeastGain))
            {
                break;
            }
        }

        return best;
    }

    /// <summary>
    /// With e a reading's error in its deviation s, the cost has e²/2 + log s. Its information is (ds·e/s + de)² + 2 (ds/s)².
    /// </summary>
    public Curvature CurvatureAt(Point point)
    {
        Residuals here = point.Residuals!;
        double[] gradient = [.. point.Coordinates.Zip(Centre, (coordinate, centre) => coordinate - centre)];
        double[][] ofErrors = new double[Priors.Length][], ofStds = new double[Priors.Length][];
        for (int i = 0; i < Priors.Length; i++)
        {
            double nudge = point.Coordinates[i] + Nudge > Priors[i].Most ? -Nudge : Nudge;
            Point near = At([.. point.Coordinates.Select((coordinate, j) => j == i ? coordinate + nudge : coordinate)]);
            Residuals there = double.IsFinite(near.Cost) ? near.Residuals! : here;
            ofErrors[i] = new double[Readings];
            ofStds[i] = new double[Readings];
            for (int k = 0; k < Readings; k++)
            {
                if (k < LeftOut.Start.Value || k >= LeftOut.End.Value)
                {
                    double errorSlope = (there.Errors[k] - here.Errors[k]) / nudge;
                    double stdSlope = (there.LogStds[k] - here.LogStds[k]) / nudge;
                    gradient[i] += (here.Errors[k] * errorSlope) + stdSlope;
                    ofErrors[i][k] = errorSlope + (here.Errors[k] * stdSlope);
                    ofStds[i][k] = stdSlope;
                }
            }
        }

        // Far too small a noise has a far greater curvature than is expected, and its steps would overshoot.
        double excess = Math.Max(Vectors.Dot(here.Errors, here.Errors) / Readings, 1);
        double[][] information = Gram.Of(ofErrors, ..);
        foreach ((double[] row, double[] added) in information.Zip(Gram.Of(ofStds, ..)))
        {
            Vectors.Add(2 * excess, added, row);
            row[^1] += 1;
        }

        return new Curvature(gradient, information);
    }

    private double[] Moved(double[] coordinates, Curvature curvature, double damping)
    {
        StepLimit Limit(int i, double side, double room) =>
            new([.. coordinates.Select((_, j) => j == i ? side : 0)], -Math.Min(room, LongestStep));
        StepLimit[] limits =
        [
            .. coordinates.Select((coordinate, i) => Limit(i, 1, coordinate - Priors[i].Least)),
            .. coordinates.Select((coordinate, i) => Limit(i, -1, Priors[i].Most - coordinate)),
        ];
        double[] step =
            LimitedStep.Find(new CholeskyFactor(curvature.Information, damping), [.. curvature.Gradient.Select(slope => -slope)], limits);
        return [.. coordinates.Select((coordinate, i) => Math.Clamp(coordinate + step[i], Priors[i].Least, Priors[i].Most))];
    }
}
