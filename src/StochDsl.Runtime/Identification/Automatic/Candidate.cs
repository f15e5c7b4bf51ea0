using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Identification.Automatic;


/// <summary>One kind of model, with an equation for each output, fitted to all rows and without each fold in turn.</summary>
internal sealed class Candidate
{
    private const int RowsPerUnknown = 5;

    private static readonly int[] Lags = [1, 2, 3, 4, 6, 8, 12, 16, 24];

    private readonly Fitter fitterOn;

    private Candidate(string name, Fitter fitterOn, RegressionData data, Contest contest)
    {
        Name = name;
        this.fitterOn = fitterOn;
        Func<Range, Equation[]> fitWithout = fitterOn(data);
        Equations = fitWithout(default);
        Whole = ToPredictor(Equations, data);
        Deviations = [.. Equations.Select(equation => Vectors.Norm(equation.Errors(data)) / Math.Sqrt(data.Count))];
        Folds = [.. data.Folds.Select(fold => data.Centred(ToPredictor(fitWithout(fold), data), fold))];
        Validation = new FoldScores(data, Folds, contest.Rule, Deviations, contest.Steps);
        Scores = [.. Validation.Scores.Zip(Equations, (score, equation) => score + ((double)equation.Unknowns / data.Count))];
        IsStable = Whole.Growth() <= Stability.LargestPole;
    }

    /// <summary>Prepares the fits on some rows. Each of them then leaves out a range.</summary>
    private delegate Func<Range, Equation[]> Fitter(RegressionData data);

    public string Name { get; }

    public Equation[] Equations { get; }

    public Predictor Whole { get; }

    public Predictor[] Folds { get; }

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
    public static List<Candidate> All(RegressionData data, Contest contest, Action<double> advanced)
    {
        double integral = contest.Rule.Fraction;
        int highest = Math.Clamp(data.Count / (3 * RowsPerUnknown), 1, Math.Min(NoiseFilter.HighestOrder, data.Lag));
        int[] lags = Array.FindAll(Lags, lag => lag == 1 || (lag <= data.Lag && lag * data.Signals * RowsPerUnknown <= data.Count));
        List<Candidate> all = [];
        for (int order = 1; order <= highest; order++)
        {
            Equation[] found = new Equation[data.Outputs];
            for (int output = 0; output < found.Length; output++)
            {
                double[] lower = order > 1 ? all[^1].Equations[output].Noise.C : [];
                found[output] = new DelaySearch(data, output)
                    .Find(order, [new(Times(lower, 0), integral), new(Times(lower, 0.8), integral)]);
                advanced(1.0 / ((highest + 1) * found.Length));
            }

            all.Add(new Candidate($"order {order}", rows => leftOut => Refit(found, rows, data, leftOut), data, contest));
        }

        foreach (int lag in lags)
        {
            all.Add(new Candidate($"lag {lag}", rows => LeastSquares(rows, lag, integral), data, contest));
            advanced(1.0 / ((highest + 1) * lags.Length));
        }

        return all;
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

    /// <summary>The same kind of model on other rows.</summary>
    public Predictor FitTo(RegressionData data) => ToPredictor(fitterOn(data)(default), data);

    private static Equation[] Refit(Equation[] found, RegressionData data, RegressionData foundOn, Range leftOut) =>
        data == foundOn && leftOut.Equals(default) ? found : Array.ConvertAll(found, equation => equation.Fit(data, leftOut));

    private static Func<Range, Equation[]> LeastSquares(RegressionData data, int lag, double integral)
    {
        Lazy<Regression> shared = new(() => new Regression(data, lag, integral));
        Equation Fit(int output, Range leftOut) =>
            data.Knowledge[output].Exists ? OnDrivers(data, output, lag, integral).Fit(data, leftOut) : shared.Value.Fit(output, leftOut);
        return leftOut => [.. Enumerable.Range(0, data.Outputs).Select(output => Fit(output, leftOut))];
    }

    /// <summary>An equation in the output's own past and in each driver from its declared delay on, yet to be fitted.</summary>
    private static Equation OnDrivers(RegressionData data, int output, int lag, double integral)
    {
        Regressor[] regressors =
        [
            .. Enumerable.Range(1, lag).Select(delay => new Regressor(data.Inputs + output, delay)),
            .. from effect in data.Knowledge[output].Effects
               where !effect.IsNone
               from delay in Enumerable.Range(effect.LeastDelay, lag)
               where delay <= data.Lag
               select new Regressor(effect.Driver, delay),
        ];
        return new Equation(output, regressors, new double[regressors.Length + 1], new NoiseFilter([], integral));
    }

    /// <summary>C(q) (1 - root / q), without the leading 1.</summary>
    private static double[] Times(double[] c, double root) => [.. c.Append(0).Select((value, k) => value - (root * (k == 0 ? 1 : c[k - 1])))];
}
