namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>Curves and equations that have been fitted together.</summary>
/// <param name="Determined">How many unknowns of the curves the rows determine.</param>
internal sealed record CurveFit(CurvedEquations Model, double Determined)
{
    private const int MostSteps = 25;

    /// <summary>The damping of a step, as a share of the diagonal. Beyond the most, no step will help.</summary>
    private const double LeastRaisedDamping = 1e-7, MostDamping = 10;

    /// <summary>A step that takes less than this from the deviance is the last. A true unknown takes about 1 by chance.</summary>
    private const double LeastGain = 0.1;

    /// <summary>Schwarz's criterion.</summary>
    public double Criterion =>
        Model.Deviance + (Math.Log(Model.Logged.Count) * (Determined + Model.Equations.Sum(equation => equation.Unknowns)));

    /// <summary>By Levenberg and Marquardt's method. Each curve's prior follows what the rows show of it.</summary>
    public static CurveFit From(CurvedEquations start)
    {
        CurvedEquations best = start;
        double damping = CurveSystem.LeastDamping;
        double[] determined = [];
        for (int step = 0; step < MostSteps; step++)
        {
            CurveSystem system = new(best);
            determined = system.Determined();
            CurveShape[] shapes =
                [.. best.Shapes.Zip(determined, (shape, count) => shape with { Prior = shape.Prior.Updated(shape.LogSlopes, count) })];
            double before = best.Deviance + shapes.Sum(shape => shape.Penalty);
            double gain = 0;
            while (damping < MostDamping && !(gain > 0))
            {
                CurvedEquations trial = system.Step(shapes, damping);
                gain = before - trial.Deviance - trial.Shapes.Sum(shape => shape.Penalty);
                best = gain > 0 ? trial : best;
                damping = gain > 0 ? Math.Max(damping / 10, CurveSystem.LeastDamping) : Math.Max(damping * 10, LeastRaisedDamping);
            }

            if (!(gain > LeastGain))
            {
                break;
            }
        }

        return new CurveFit(best, determined.Sum());
    }
}
