using System.Runtime.InteropServices;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Identification.Arx;

/// <summary>A least-squares fit of each output, less its disturbance's declared mean, on the regressors.</summary>
internal sealed class ArxFit
{
    /// <summary>Fits the given target rows, whose windows must be whole.</summary>
    public ArxFit(Regressors regressors, int[] targets, double[] means)
    {
        (Regressors, Targets, Means) = (regressors, targets, means);
        int count = regressors.Count;
        var factor = new TriangularFactor(count + means.Length);
        double[] row = new double[count + means.Length];
        foreach (int target in targets)
        {
            regressors.Fill(target, row);
            for (int i = 0; i < means.Length; i++)
            {
                row[count + i] = regressors.Samples.Output(target, i) - means[i];
            }

            factor.Add(row);
        }

        Columns = factor.Finish();
        Space = new ColumnSpace(Columns[..count]);
        Weights = Array.ConvertAll(Columns[count..], Space.Solve);
    }

    public Regressors Regressors { get; }

    public int[] Targets { get; }

    public double[] Means { get; }

    /// <summary>The triangular factor's columns: the regressors, then the outputs.</summary>
    public double[][] Columns { get; }

    /// <summary>The span of the regressors.</summary>
    public ColumnSpace Space { get; }

    /// <summary>For each output, the weight of each regressor.</summary>
    public double[][] Weights { get; }

    /// <summary>The deviation of an output's least-squares residuals.</summary>
    public double Noise(int output) =>
        Vectors.Norm(Space.Remainder(Columns[Regressors.Count + output])) / Math.Sqrt(Math.Max(1, Targets.Length - Space.Rank));

    /// <summary>Whether an output's residuals are no more than the rounding of its values.</summary>
    public bool IsExact(int output) => Noise(output) * Math.Sqrt(Targets.Length) <= 1e-11 * Vectors.Norm(Columns[Regressors.Count + output]);

    /// <param name="weights">For each output, the weight of each regressor: this fit's own, or ones that were found from them.</param>
    public Predictor ToPredictor(double[][] weights)
    {
        Predictor predictor = new(Regressors.Samples.Shape, Regressors.Lag);
        for (int output = 0; output < weights.Length; output++)
        {
            predictor.Constants[output] = ConstantOf(weights[output]) + Means[output];
            predictor.Add(output, Regressors.Terms, weights[output]);
        }

        return predictor;
    }

    public double ConstantOf(double[] weights) => Regressors.Offset ? weights[Regressors.Terms.Length] : 0;

    /// <inheritdoc cref="ToPredictor"/>
    public FittedRows ToFittedRows(double[][] weights) =>
        new(Regressors.Samples, [.. Targets], ImmutableCollectionsMarshal.AsImmutableArray(Residuals(weights)), [.. Means]);

    /// <summary>The residuals under some weights, targets by outputs.</summary>
    public double[] Residuals(double[][] weights)
    {
        double[] residuals = new double[Targets.Length * Means.Length], row = new double[Regressors.Count];
        for (int t = 0; t < Targets.Length; t++)
        {
            Regressors.Fill(Targets[t], row);
            for (int i = 0; i < Means.Length; i++)
            {
                residuals[(t * Means.Length) + i] = Regressors.Samples.Output(Targets[t], i) - Means[i] - Vectors.Dot(weights[i], row);
            }
        }

        return residuals;
    }
}
