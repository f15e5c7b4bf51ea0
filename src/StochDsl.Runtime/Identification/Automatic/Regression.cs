using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>Least squares of any output on the same regressors. The outputs and the folds share its products and factors.</summary>
internal sealed class Regression
{
    /// <summary>Keeps the weights finite where regressors depend on each other.</summary>
    private const double Ridge = 1e-12;

    /// <summary>Below this mean square error the normal equations have lost digits, which a step on the true errors wins back.</summary>
    private const double NearlyExact = 1e-6;

    private const int MostSteps = 4;

    private readonly RegressionData data;
    private readonly Regressor[] regressors;
    private readonly NoiseFilter noise;
    private readonly double[][] columns;
    private readonly double[][][] productsByFold;
    private readonly Dictionary<Range, CholeskyFactor> factors = [];

    /// <param name="inputLag">Where it is longer, the inputs go back so far.</param>
    public Regression(RegressionData data, int lag, double integral, int inputLag = 0)
    {
        this.data = data;
        regressors =
        [
            .. from delay in Enumerable.Range(1, Math.Max(lag, inputLag))
               from signal in data.ActingSignals
               where delay <= lag || signal < data.Inputs
               select new Regressor(signal, delay),
        ];
        noise = new NoiseFilter([], integral);
        columns = new FilteredColumns(data, regressors, noise).Columns;
        productsByFold = [.. data.Folds.Select(fold => Gram.Of(columns, fold))];
    }

    /// <param name="leftOut">One of the folds, or nothing.</param>
    public Equation Fit(int output, Range leftOut = default) =>
        new(output, regressors, Fit(data.Column(new Regressor(data.Inputs + output, 0)), leftOut).Weights, noise);

    /// <summary>The weights for any column, and what they leave of it.</summary>
    public (double[] Weights, double[] Errors) Fit(ReadOnlySpan<double> target, Range leftOut = default)
    {
        double[] weights = new double[columns.Length];
        double[] errors = noise.Apply(target, data);
        for (int step = 0; step < MostSteps && (step == 0 || errors.SquaresOutside(leftOut) < NearlyExact * data.Count); step++)
        {
            double[] change = FactorWithout(leftOut).Solve(columns.ProductsOutside(errors, leftOut));
            Vectors.Add(1, change, weights);
            for (int j = 0; j < columns.Length; j++)
            {
                Vectors.Add(-change[j], columns[j], errors);
            }
        }

        return (weights, errors);
    }

    private CholeskyFactor FactorWithout(Range leftOut)
    {
        if (!factors.TryGetValue(leftOut, out CholeskyFactor? factor))
        {
            double[][] products = Gram.Zeros(columns.Length);
            foreach (double[][] part in productsByFold.Where((_, fold) => !data.Folds[fold].Equals(leftOut)))
            {
                for (int i = 0; i < products.Length; i++)
                {
                    Vectors.Add(1, part[i], products[i]);
                }
            }

            factors[leftOut] = factor = new CholeskyFactor(data.WithPrior(products, regressors), Ridge);
        }

        return factor;
    }
}
