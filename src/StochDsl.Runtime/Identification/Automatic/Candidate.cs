using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>One kind of model, with an equation for each output, fitted to all rows and without each fold in turn.</summary>
internal sealed class Candidate
{
    public const int FoldCount = 5;

    private const int HighestOrder = 5, RowsPerUnknown = 5;

    private static readonly int[] Lags = [1, 2, 3, 4, 6, 8, 12, 16, 24];

    private Candidate(string name, Equation[] equations, RegressionData data, BiasRule rule, int horizon)
    {
        Name = name;
        Equations = equations;
        Rule = rule;
        Whole = ToPredictor(equations, data);
        Deviations = [.. equations.Select(equation => Vectors.Norm(equation.Errors(data)) / Math.Sqrt(data.Count))];
        Folds = [.. Enumerable.Range(0, FoldCount).Select(fold => FitWithout(data.Fold(fold, FoldCount), data))];
        Validation = new FoldScores(data, Folds, rule, Deviations, horizon);
        Scores = [.. Validation.Scores.Zip(equations, (score, equation) => score + ((double)equation.Unknowns / data.Count))];
        IsStable = Whole.Growth() <= Stability.LargestPole;
    }

    public string Name { get; }

    public Equation[] Equations { get; }

    public Predictor Whole { get; }

    public Predictor[] Folds { get; }

    public BiasRule Rule { get; }

    /// <summary>Of each output's errors in the fit.</summary>
    public double[] Deviations { get; }

    public FoldScores Validation { get; }

    /// <summary>The validation's, with a price on each unknown: the more a model has, the more its score owes to luck.</summary>
    public double[] Scores { get; }

    public bool IsStable { get; }

    /// <summary>
    /// Two families. ARMAX equations of low order need few rows and see through sensor noise. Least squares on all signals
    /// catches what they miss, such as outputs that reveal each other's disturbances.
    /// </summary>
    public static List<Candidate> All(RegressionData data, BiasRule rule, int horizon)
    {
        double integral = rule.Fraction;
        List<Candidate> all = [];
        DelaySearch[] searches = [.. Enumerable.Range(0, data.Outputs).Select(output => new DelaySearch(data, output))];
        Equation[]? lower = null;
        for (int order = 1; order <= Math.Min(HighestOrder, data.Lag) && (order == 1 || 3 * order * RowsPerUnknown <= data.Count); order++)
        {
            NoiseFilter Grown(int output, double root) => new(Times(lower?[output].Noise.C ?? [], root), integral);
            lower = [.. searches.Select((search, output) => search.Find(order, [Grown(output, 0), Grown(output, 0.8)]))];
            all.Add(new Candidate($"order {order}", lower, data, rule, horizon));
        }

        foreach (int lag in Lags.Where(lag => lag == 1 || (lag <= data.Lag && lag * data.Signals * RowsPerUnknown <= data.Count)))
        {
            Equation[] equations = [.. Enumerable.Range(0, data.Outputs).Select(output => LeastSquares(data, output, lag, integral))];
            all.Add(new Candidate($"lag {lag}", equations, data, rule, horizon));
        }

        return all;
    }

    public static Equation LeastSquares(RegressionData data, int output, int lag, double integral, Regressor? extra = null)
    {
        Regressor[] regressors =
        [
            .. from delay in Enumerable.Range(1, lag) from signal in Enumerable.Range(0, data.Signals) select new Regressor(signal, delay),
            .. extra is Regressor last ? [last] : Array.Empty<Regressor>(),
        ];
        return new Equation(output, regressors, new double[regressors.Length + 1], new NoiseFilter([], integral)).Fit(data);
    }

    public static Predictor ToPredictor(IEnumerable<Equation> equations, RegressionData data)
    {
        Predictor predictor = data.NewPredictor();
        foreach (Equation equation in equations)
        {
            equation.WriteTo(predictor);
        }

        return predictor;
    }

    private Predictor FitWithout(Range leftOut, RegressionData data) =>
        data.Centred(ToPredictor([.. Equations.Select(equation => equation.Fit(data, leftOut))], data), leftOut);

    /// <summary>C(q) (1 - root / q), without the leading 1.</summary>
    private static double[] Times(double[] c, double root) => [.. c.Append(0).Select((value, k) => value - (root * (k == 0 ? 1 : c[k - 1])))];
}
