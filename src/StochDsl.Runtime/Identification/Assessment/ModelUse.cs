using System.Collections.Immutable;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>A model with the declarations of the problem that uses it.</summary>
/// <param name="Laws">One for each declared disturbance component.</param>
/// <param name="Horizon">How many steps ahead forecasts are tested.</param>
internal record ModelUse(LearnedModel Model, DataSettings Settings, IReadOnlyList<DisturbanceLaw> Laws, int Horizon)
{
    /// <summary>If it does, its settings can be advised on. If not, its margins adapt to whatever the model leaves unexplained.</summary>
    public bool DeclaresLag => !Settings.Automatic;

    public BiasRule BiasRule => BiasRule.Of(Settings.Integral, Model, Settings.Inputs.Count);

    /// <summary>Each output's deviation by step, under the declared deviations or failing those the recording's.</summary>
    /// <param name="factor">As in <see cref="LearnedModel.DisturbanceFactor"/>.</param>
    public double[][] Deviations(Predictor predictor, ImmutableArray<double> factor, int steps)
    {
        double[][] variances = [.. Enumerable.Range(0, predictor.Outputs).Select(_ => new double[steps])];
        foreach (double[] shock in Shocks(factor))
        {
            double[][] response = predictor.ShockResponse(shock, steps);
            for (int output = 0; output < variances.Length; output++)
            {
                double sum = 0;
                for (int step = 0; step < steps; step++)
                {
                    sum += response[step][output] * response[step][output];
                    variances[output][step] += sum;
                }
            }
        }

        return Array.ConvertAll(variances, row => Array.ConvertAll(row, Math.Sqrt));
    }

    /// <summary>Uncorrelated parts of one step's disturbance. A law says nothing of correlation, so that is the recording's.</summary>
    private IEnumerable<double[]> Shocks(ImmutableArray<double> factor)
    {
        double[][] columns = [.. factor.Chunk((int)Math.Sqrt(factor.Length))];
        double ScaleOf(double[] column, int i) =>
            i < Laws.Count && Laws[i].Std >= 0 && Vectors.Norm(column) > 0 ? Laws[i].Std / Vectors.Norm(column) : 1;
        double[] scales = [.. columns.Select(ScaleOf)];
        return Enumerable.Range(0, columns.Length).Select(part => columns.Select((column, i) => scales[i] * column[part]).ToArray());
    }
}
