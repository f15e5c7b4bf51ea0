using MathNet.Numerics.Statistics;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Plans;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Bounds;

namespace StochDsl.Runtime.Control;

/// <summary>Finds where each adaptive margin begins: at the quantile of the disturbance itself, which need not be Gaussian.</summary>
internal static class MarginStarts
{
    private const int Draws = 4000;

    /// <summary>With fewer outcomes than this in a tail, it cannot be shown to be lighter than a Gaussian one.</summary>
    private const int FewestInTail = 10;

    /// <summary>Draws of the terms that the first step's disturbance brings.</summary>
    public static double[][] Draw(Instance instance)
    {
        Random random = new(1);
        Layout layout = instance.Layout;
        double[] DrawOne(int _) => Sampler.DrawTerms(instance, instance.Expansion, random, layout.TermsAtStep[1])[layout.InitialTerms..];
        return [.. Enumerable.Range(0, Draws).Select(DrawOne)];
    }

    /// <summary>How far that quantile lies from the Gaussian one, in deviations.</summary>
    /// <param name="r">The row that the closed loop keeps of a bound.</param>
    public static double Of(Instance instance, ControlAuthority authority, int r, double[][] draws)
    {
        Layout layout = instance.Layout;
        BoundRow row = layout.Rows[r];
        double risk = instance.Values.Of(row).Risk;
        IEnumerable<double[]> effects = layout.RowsOf[row.Bound].Select(other => authority.FirstDisturbance(other).ToArray());
        if (effects.FirstOrDefault(effect => Vectors.Norm(effect) > 0) is not double[] direction)
        {
            return 0;
        }

        double[] outcomes = [.. draws.Select(draw => Vectors.Dot(direction, draw) / Vectors.Norm(direction))];
        double above = row.Info.Sides.HasFlag(Sides.Upper) ? outcomes.Quantile(1 - risk) : 0;
        double below = row.Info.Sides.HasFlag(Sides.Lower) ? -outcomes.Quantile(risk) : 0;
        double shift = Math.Max(above, below) - instance.Sigmas[r];
        if (!double.IsFinite(shift))
        {
            return 0;
        }

        int independent = layout.Structure.Residuals.Count > 0 ? Math.Min(instance.Model!.DrawRows, Draws) : Draws;
        return risk * independent < FewestInTail ? Math.Max(shift, 0) : shift;
    }
}
