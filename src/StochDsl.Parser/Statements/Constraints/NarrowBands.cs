using StochDsl.Parser.Reduction;

namespace StochDsl.Parser.Statements;

/// <summary>Warns of a two-sided chance constraint that the newest disturbance breaks before any input can answer it.</summary>
internal static class NarrowBands
{
    public static void Warn(Problem problem, Draft draft)
    {
        FreshResponse? response = null;
        var spread = new FreshSpread(problem, draft.Values);
        foreach (Constraint constraint in problem.Constraints.Where(constraint => constraint.Margin is not (Margin.None or Margin.Adaptive) && constraint.Price is null))
        {
            foreach (Bound bound in constraint.Bounds.Where(bound => bound is { Lower: not null, Upper: not null }))
            {
                response ??= new FreshResponse(problem, draft.Values);
                if (Explain(constraint, bound, response, spread, draft.Values) is string message)
                {
                    draft.Report.Warn(Code.NarrowBand, constraint.Position, message);
                    break;
                }
            }
        }
    }

    private static string? Explain(Constraint constraint, Bound bound, FreshResponse response, FreshSpread spread, StepValues values)
    {
        bool varies = spread.UsesStep || bound.Lower!.UsesStep || bound.Upper!.UsesStep || bound.Risk.UsesStep || bound.Terms.Any(term => term.Coefficient.UsesStep);
        int last = varies ? constraint.LastStep : Math.Min(constraint.LastStep, constraint.FirstStep + 1);
        for (int step = constraint.FirstStep; step <= last && spread.Afford(bound.Terms.Count); step++)
        {
            double deviation = Math.Sqrt(spread.Variance(response.Gains(bound.Terms, step, age: 0), step) + spread.Variance(response.Gains(bound.Terms, step, age: 1), step - 1));
            double factor = Factor(constraint.Margin, values.At(bound.Risk, step));
            double width = values.At(bound.Upper!, step) - values.At(bound.Lower!, step);

            // The allowance covers the error of the approximate quantile.
            if (width < 2 * (factor - 5e-4) * deviation)
            {
                return $"No plan can meet this at step {step}: the band is {Wording.Rounded(width)} wide, but the fresh disturbance alone, which no input can answer in time, has a deviation of {Wording.Rounded(deviation)} "
                    + $"and needs {Wording.Rounded(2 * factor * deviation)} with the {constraint.Margin.ToString().ToLowerInvariant()} margin. Widen the band, lower the probability, or make it soft.";
            }
        }

        return null;
    }

    /// <summary>How many deviations a side keeps clear.</summary>
    private static double Factor(Margin margin, double risk)
    {
        // Hastings' rational approximation of the normal quantile.
        double t = Math.Sqrt(-2 * Math.Log(risk));
        return margin switch
        {
            Margin.Gaussian => t - ((2.515517 + (t * (0.802853 + (t * 0.010328)))) / (1 + (t * (1.432788 + (t * (0.189269 + (t * 0.001308))))))),
            Margin.Unimodal => Math.Sqrt(risk <= 1.0 / 6 ? (4 / (9 * risk)) - 1 : 3 * (1 - risk) / (1 + (3 * risk))),
            _ => Math.Sqrt((1 - risk) / risk),
        };
    }
}
