namespace StochDsl.Runtime.Learning;

/// <summary>The ARX system that a recording describes.</summary>
internal sealed class LearnedModel
{
    public LearnedModel(ArxFit fit, double[][] weights, IReadOnlyList<RecordingWarning> warnings)
    {
        (Fit, Weights, Warnings) = (fit, weights, warnings);
        int outputs = weights.Length, terms = fit.Regressors.Terms.Length;
        Coefficients = [.. weights.SelectMany(row => row[..terms])];
        Constant = Array.ConvertAll(weights, row => fit.Regressors.Offset ? row[terms] : 0);
        Residuals = fit.Residuals(fit.Targets, weights);
        ResidualCovariance = new double[outputs * outputs];
        for (int start = 0; start < Residuals.Length; start += outputs)
        {
            for (int i = 0; i < outputs; i++)
            {
                Vectors.Add(Residuals[start + i], Residuals.AsSpan(start, outputs), ResidualCovariance.AsSpan(i * outputs, outputs));
            }
        }

        ResidualCovariance = Array.ConvertAll(ResidualCovariance, sum => sum / (fit.Targets.Length - Rank));
    }

    /// <summary>Outputs by regressors, row by row, in the order of <see cref="Regressors"/> and without the constant.</summary>
    public double[] Coefficients { get; }

    /// <summary>Each output's constant term; zero without <c>offset</c>.</summary>
    public double[] Constant { get; }

    /// <summary>W'W / (windows - rank), outputs by outputs.</summary>
    public double[] ResidualCovariance { get; }

    /// <summary>Windows by outputs, without the declared mean.</summary>
    public double[] Residuals { get; }

    /// <summary>The rank of the regressors, the constant included.</summary>
    public int Rank => Fit.Space.Rank;

    public IReadOnlyList<RecordingWarning> Warnings { get; }

    public Samples Samples => Fit.Regressors.Samples;

    /// <summary>The least-squares fit that the model is, or started from.</summary>
    public ArxFit Fit { get; }

    /// <summary>For each output its coefficients, followed by its constant if there is one.</summary>
    public double[][] Weights { get; }

    /// <summary>
    /// The disturbance, declared mean included, that added to a row's output. Where disturbances are measured
    /// it is the one recorded in the row before.
    /// </summary>
    public void EstimateDisturbance(int targetRow, Span<double> w)
    {
        int window = Array.BinarySearch(Fit.Targets, targetRow);
        if (window < 0)
        {
            throw new ArgumentOutOfRangeException(nameof(targetRow), targetRow, "The row's window is not whole.");
        }

        bool measured = Samples.Disturbances > 0;
        for (int i = 0; i < (measured ? Samples.Disturbances : Samples.Outputs); i++)
        {
            w[i] = measured ? Samples.Disturbance(targetRow - 1, i) : Residuals[(window * Samples.Outputs) + i] + Fit.Means[i];
        }
    }
}
