using StochDsl.Runtime.Identification.Models;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>One kind of model, with an equation for each output, fitted to all rows and without each fold in turn.</summary>
internal sealed class Candidate
{
    public const int FoldCount = 5;

    private const int HighestOrder = 5, RowsPerUnknown = 5;

    private static readonly int[] Lags = [1, 2, 3, 4, 6, 8, 12, 16, 24];

    private Candidate(string name, Equation[] equations, Logbook log, int horizon)
    {
        (Name, Equations, Whole) = (name, equations, ToPredictor(equations, log));
        Folds = [.. Enumerable.Range(0, FoldCount).Select(fold => log.Fold(fold, FoldCount))
            .Select(leftOut => log.Centred(ToPredictor([.. equations.Select(equation => equation.Fit(log, leftOut))], log), leftOut))];
        Validation = new Validation(log, Folds, equations[0].Noise.Integral, horizon);
        Scores = [.. Validation.Scores.Zip(equations, (score, equation) => score + ((double)equation.Unknowns / log.Count))];
        IsStable = Whole.Growth() <= Blend.StableGrowth;
    }

    public string Name { get; }

    public Equation[] Equations { get; }

    public Predictor Whole { get; }

    public Predictor[] Folds { get; }

    public Validation Validation { get; }

    /// <summary>The validation's, with a price on each unknown: the more a model has, the more its score owes to luck.</summary>
    public double[] Scores { get; }

    public bool IsStable { get; }

    /// <summary>
    /// Two families. ARMAX equations of low order need few rows and see through sensor noise. Least squares on all signals
    /// catches what they miss, such as outputs that reveal each other's disturbances.
    /// </summary>
    public static List<Candidate> All(Logbook log, double integral, int horizon)
    {
        List<Candidate> all = [];
        DelaySearch[] searches = [.. Enumerable.Range(0, log.Outputs).Select(output => new DelaySearch(log, output))];
        Equation[]? lower = null;
        for (int order = 1; order <= Math.Min(HighestOrder, log.Lag) && (order == 1 || 3 * order * RowsPerUnknown <= log.Count); order++)
        {
            NoiseFilter Grown(int output, double root) => new(Times(lower?[output].Noise.C ?? [], root), integral);
            lower = [.. searches.Select((search, output) => search.Find(order, [Grown(output, 0), Grown(output, 0.8)]))];
            all.Add(new Candidate($"order {order}", lower, log, horizon));
        }

        foreach (int lag in Lags.Where(lag => lag == 1 || (lag <= log.Lag && lag * log.Signals * RowsPerUnknown <= log.Count)))
        {
            all.Add(new Candidate($"lag {lag}", [.. Enumerable.Range(0, log.Outputs).Select(output => LeastSquares(log, output, lag, integral))], log, horizon));
        }

        return all;
    }

    public static Equation LeastSquares(Logbook log, int output, int lag, double integral, Regressor? extra = null)
    {
        Regressor[] regressors =
        [
            .. from delay in Enumerable.Range(1, lag) from signal in Enumerable.Range(0, log.Signals) select new Regressor(signal, delay),
            .. extra is Regressor last ? [last] : Array.Empty<Regressor>(),
        ];
        return new Equation(output, regressors, new double[regressors.Length + 1], new NoiseFilter([], integral)).Fit(log);
    }

    public static Predictor ToPredictor(IEnumerable<Equation> equations, Logbook log)
    {
        Predictor predictor = log.NewPredictor();
        foreach (Equation equation in equations)
        {
            equation.WriteTo(predictor);
        }

        return predictor;
    }

    /// <summary>C(q) (1 - root / q), without the leading 1.</summary>
    private static double[] Times(double[] c, double root) => [.. c.Append(0).Select((value, k) => value - (root * (k == 0 ? 1 : c[k - 1])))];
}
