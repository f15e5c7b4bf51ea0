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

    public int Unknowns => Weights.Length + Noise.C.Length;

    /// <summary>Lowers the squares of the errors by Levenberg and Marquardt's method, from the present weights.</summary>
    /// <param name="leftOut">Rows that are predicted, but whose errors do not count.</param>
    public Equation Fit(RegressionData data, Range leftOut = default)
    {
        (Equation best, double[] coloured, double damping) = (this, new double[data.Count], 1e-12);
        double[] errors = Errors(data, coloured);
        double squares = NormalEquations.Product(errors, errors, leftOut);
        for (int step = 0; step < MostSteps; step++)
        {
            NormalEquations normal = new(best.Gradients(data, coloured), errors, leftOut);
            double before = squares;
            for (; damping < 10 && squares == before; damping = squares < before ? Math.Max(damping / 100, 1e-13) : Math.Max(damping * 10, 1e-7))
            {
                Equation trial = best.Moved(Cholesky.Solve(normal.Products, normal.Right, damping).X);
                double[]? trialErrors = trial.Noise.IsInvertible ? trial.Errors(data, coloured) : null;
                if (trialErrors is not null && NormalEquations.Product(trialErrors, trialErrors, leftOut) is double lower && lower < squares)
                {
                    (best, errors, squares) = (trial, trialErrors, lower);
                }
            }

            // A linear fit is done after one step, unless the data is so exact that the normal equations have lost digits.
            if (!((before - squares) * data.Count > 0.02 * squares) || (Noise.C.Length == 0 && squares > 1e-6 * data.Count))
            {
                break;
            }
        }

        return best;
    }

    /// <inheritdoc cref="NoiseFilter.Apply"/>
    public double[] Errors(RegressionData data, Span<double> coloured = default)
    {
        double[] rest = data.Column(new Regressor(data.Inputs + Output, 0)).ToArray();
        Vectors.Add(-Weights[^1], Ones(data), rest);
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

    public static double[] Ones(RegressionData data)
    {
        double[] ones = new double[data.Count];
        Array.Fill(ones, 1);
        return ones;
    }

    /// <summary>Minus the derivative of the errors by each weight and each coefficient of C.</summary>
    private List<double[]> Gradients(RegressionData data, double[] coloured)
    {
        List<double[]> columns =
            [.. Regressors.Select(regressor => Noise.Apply(data.Column(regressor), data)), Noise.Apply(Ones(data), data)];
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

        return columns;
    }

    private Equation Moved(double[] step) => this with
    {
        Weights = [.. Weights.Select((weight, j) => weight + step[j])],
        Noise = Noise with { C = [.. Noise.C.Select((value, k) => value + step[Weights.Length + k])] },
    };
}
