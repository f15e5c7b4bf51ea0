namespace StochDsl.Runtime.Learning;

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

        Columns = factor.Columns;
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

    /// <summary>The residuals of some rows under some weights, rows by outputs.</summary>
    public double[] Residuals(int[] targets, double[][] weights)
    {
        double[] residuals = new double[targets.Length * Means.Length], row = new double[Regressors.Count];
        for (int t = 0; t < targets.Length; t++)
        {
            Regressors.Fill(targets[t], row);
            for (int i = 0; i < Means.Length; i++)
            {
                residuals[(t * Means.Length) + i] = Regressors.Samples.Output(targets[t], i) - Means[i] - Vectors.Dot(weights[i], row);
            }
        }

        return residuals;
    }
}
