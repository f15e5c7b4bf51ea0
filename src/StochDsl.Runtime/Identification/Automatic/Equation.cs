using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>
/// One output as y = Σ weight · regressor + constant + C(q) r. With C this is an ARMAX model, in which sensor noise
/// does not bias the weights; without, it is plain least squares.
/// </summary>
/// <param name="Weights">One for each regressor, then the constant.</param>
internal sealed record Equation(int Output, Regressor[] Regressors, double[] Weights, NoiseFilter Noise)
{
    private const int MostSteps = 30;

    /// <summary>The damping of a step, as a share of the diagonal. Beyond the most, no step will help.</summary>
    private const double FirstDamping = 1e-12, LeastDamping = 1e-13, LeastRaisedDamping = 1e-7, MostDamping = 10;

    /// <summary>A step that gains less than this share of one row's square is the last.</summary>
    private const double LeastGain = 0.02;

    public int Unknowns => Weights.Length + Noise.C.Length;

    /// <summary>Lowers the squares of the errors by Levenberg and Marquardt's method, from the present weights.</summary>
    /// <param name="leftOut">Rows that are predicted, but whose errors do not count.</param>
    public Equation Fit(RegressionData data, Range leftOut = default)
    {
        Knowledge knowledge = data.Knowledge[Output];
        double[] coloured = new double[data.Count];
        Equation best = knowledge.Exists ? WithBestWeights(data, leftOut) : this;
        double[] errors = best.Errors(data, coloured);
        double squares = errors.SquaresOutside(leftOut);
        double damping = FirstDamping;
        for (int step = 0; step < MostSteps; step++)
        {
            double[][] gradients = best.Gradients(data, coloured);
            double[][] products = data.WithPrior(Gram.Of(gradients, ..leftOut.Start, leftOut.End..), Regressors);
            double[] right = gradients.ProductsOutside(errors, leftOut);
            List<StepLimit> limits = knowledge.LimitsOnStep(best, Unknowns);
            double before = squares;
            while (damping < MostDamping && squares == before)
            {
                Equation trial = best.Moved(LimitedStep.Find(new CholeskyFactor(products, damping), right, limits));
                if (!trial.Noise.IsInvertible && trial.Noise.DrawnIn() is NoiseFilter inside)
                {
                    // Damping alone would halt the whole fit at the edge, weights and all.
                    trial = (trial with { Noise = inside }).WithBestWeights(data, leftOut);
                }

                double[]? trialErrors = trial.Noise.IsInvertible ? trial.Errors(data, coloured) : null;
                if (trialErrors?.SquaresOutside(leftOut) is double lower && lower < squares)
                {
                    best = trial;
                    errors = trialErrors;
                    squares = lower;
                }

                damping = squares < before ? Math.Max(damping / 100, LeastDamping) : Math.Max(damping * 10, LeastRaisedDamping);
            }

            if (!((before - squares) * data.Count > LeastGain * squares))
            {
                break;
            }
        }

        return best;
    }

    /// <summary>Schwarz's criterion: rows times the logarithm of the squares, and a price for each unknown.</summary>
    public double Criterion(RegressionData data) =>
        (2 * data.Count * Math.Log(Vectors.Norm(Errors(data)) + 1e-12)) + (Math.Log(data.Count) * Unknowns);

    /// <inheritdoc cref="NoiseFilter.Apply"/>
    public double[] Errors(RegressionData data, Span<double> coloured = default)
    {
        double[] rest = data.Column(new Regressor(data.Inputs + Output, 0)).ToArray();
        Vectors.Add(-Weights[^1], data.Ones, rest);
        for (int j = 0; j < Regressors.Length; j++)
        {
            Vectors.Add(-Weights[j], data.Column(Regressors[j]), rest);
        }

        return Noise.Apply(rest, data, coloured);
    }

    /// <summary>
    /// Writes the equation times a whitener of C, which has no moving average and so fits a window of past signals.
    /// The common factor leaves the response to the inputs exactly as it is.
    /// </summary>
    public void WriteTo(Predictor predictor)
    {
        double[] whitener = Noise.Whitener(predictor.Lag - Regressors.Max(regressor => regressor.Delay));
        predictor.Constants[Output] = Weights[^1] * whitener.Sum();
        for (int k = 0; k < whitener.Length; k++)
        {
            predictor[Output, new(predictor.Inputs + Output, k)] -= k > 0 ? whitener[k] : 0;
            for (int j = 0; j < Regressors.Length; j++)
            {
                predictor[Output, Regressors[j] with { Delay = Regressors[j].Delay + k }] += whitener[k] * Weights[j];
            }
        }
    }

    /// <summary>Minus the derivative of the errors by each weight and each coefficient of C.</summary>
    public double[][] Gradients(RegressionData data, double[] coloured)
    {
        List<double[]> columns = [.. new FilteredColumns(data, Regressors, Noise).Columns];
        double[] filtered = Noise.C.Length > 0 ? Noise.Apply(coloured, data) : [];
        for (int delay = 1; delay <= Noise.C.Length; delay++)
        {
            double[] delayed = new double[data.Count];
            for (int run = 1; run < data.RunStarts.Length; run++)
            {
                (int first, int end) = (data.RunStarts[run - 1], data.RunStarts[run]);
                filtered.AsSpan(first, Math.Max(end - first - delay, 0)).CopyTo(delayed.AsSpan(Math.Min(first + delay, end)));
            }

            columns.Add(delayed);
        }

        return [.. columns];
    }

    /// <param name="step">The changes of the weights, and then those of C.</param>
    public Equation Moved(double[] step) => this with
    {
        Weights = [.. Weights.Select((weight, j) => weight + step[j])],
        Noise = Noise with { C = [.. Noise.C.Select((value, k) => value + step[Weights.Length + k])] },
    };

    /// <summary>The best weights that keep the declarations, under the present noise filter.</summary>
    private Equation WithBestWeights(RegressionData data, Range leftOut)
    {
        double[][] columns = new FilteredColumns(data, Regressors, Noise).Columns;
        CholeskyFactor factor = new(data.WithPrior(Gram.Of(columns, ..leftOut.Start, leftOut.End..), Regressors), FirstDamping);
        List<StepLimit> limits = data.Knowledge[Output].LimitsOnStep(this, Weights.Length);
        return Moved([.. LimitedStep.Find(factor, columns.ProductsOutside(Errors(data), leftOut), limits), .. new double[Noise.C.Length]]);
    }
}
