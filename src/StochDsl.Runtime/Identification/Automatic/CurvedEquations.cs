using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>
/// An ARMAX equation for each output between curved signals, with its errors a step ahead. Those are taken back through the output's
/// curve, since in the linear domain a curve could hide them by being flat where the readings lie.
/// </summary>
internal sealed class CurvedEquations
{
    /// <summary>As a share of an output's variance. An exact fit would otherwise find a curve in its rounding.</summary>
    private const double LeastVariance = 1e-10;

    /// <summary>For each output, what is predicted of its readings, and the moving average that its equation leaves.</summary>
    private readonly double[][] predictions, coloured;

    /// <param name="logged">The rows before any curve.</param>
    public CurvedEquations(RegressionData logged, CurveShape[] shapes, Equation[] equations)
    {
        Logged = logged;
        Shapes = shapes;
        Equations = equations;
        Curves = new SignalCurves(shapes.Select(shape => (shape.Signal, shape.Curve)));
        Straightened = logged.Through(Curves);
        coloured = Array.ConvertAll(equations, _ => new double[logged.Count]);
        predictions = Array.ConvertAll(equations, Predict);
        Errors = Array.ConvertAll(equations, equation => ErrorsOf(equation.Output));
        Variances = Array.ConvertAll(Errors, errors => (Vectors.Dot(errors, errors) / logged.Count) + LeastVariance);
    }

    public RegressionData Logged { get; }

    public RegressionData Straightened { get; }

    public CurveShape[] Shapes { get; }

    public SignalCurves Curves { get; }

    public Equation[] Equations { get; }

    /// <summary>For each output and fitted row, in the scaled unit of the readings.</summary>
    public double[][] Errors { get; }

    public double[] Variances { get; }

    /// <summary>Twice the negative log-likelihood, but for a constant.</summary>
    public double Deviance => Logged.Count * Variances.Sum(Math.Log);

    public CurvedEquations With(IEnumerable<CurveShape> shapes) => new(Logged, [.. shapes], Equations);

    /// <summary>Whether a signal stands in an output's equation.</summary>
    public bool Involves(int output, int signal) => Array.Exists(Equations[output].Regressors, regressor => regressor.Signal == signal);

    /// <summary>The derivatives of an output's predicted readings: by its equation's unknowns, and then by those of some curves.</summary>
    /// <param name="onTable">For each of those, <see cref="CurveShape.Derivatives"/> at each row of the table.</param>
    public double[][] Gradients(int output, IEnumerable<(CurveShape Shape, double[][] OnTable)> onTable)
    {
        int own = Logged.Inputs + output;
        double[][] columns =
        [
            .. Equations[output].Gradients(Straightened, coloured[output]),
            .. onTable.SelectMany(curve => GradientsBy(curve.Shape, curve.OnTable, output)),
        ];
        if (Curves[own] is Curve curve)
        {
            double[] factors = Array.ConvertAll(predictions[output], reading => 1 / curve.SlopeAt(reading));
            foreach (double[] column in columns)
            {
                for (int t = 0; t < column.Length; t++)
                {
                    column[t] *= factors[t];
                }
            }
        }

        return columns;
    }

    private double[] Predict(Equation equation)
    {
        int own = Logged.Inputs + equation.Output;
        double[] predicted = Straightened.Column(new Regressor(own, 0)).ToArray();
        Vectors.Add(-1, equation.Errors(Straightened, coloured[equation.Output]), predicted);
        return Curves[own] is Curve curve ? Array.ConvertAll(predicted, curve.SignalAt) : predicted;
    }

    private double[] ErrorsOf(int output)
    {
        double[] errors = Logged.Column(new Regressor(Logged.Inputs + output, 0)).ToArray();
        Vectors.Add(-1, predictions[output], errors);
        return errors;
    }

    /// <summary>
    /// In the linear domain. A prediction there is the reading's value less the equation's error, and the output's own curve
    /// moves that value, and also the way back from it.
    /// </summary>
    private double[][] GradientsBy(CurveShape shape, double[][] onTable, int output)
    {
        Equation equation = Equations[output];
        bool isOwn = shape.Signal == Logged.Inputs + output;
        double[][] atPredictions = isOwn ? shape.Derivatives(predictions[output]) : [];
        double[][] columns = new double[onTable.Length][];
        for (int k = 0; k < columns.Length; k++)
        {
            double[] explained = new double[Logged.Count];
            for (int j = 0; j < equation.Regressors.Length; j++)
            {
                if (equation.Regressors[j].Signal == shape.Signal)
                {
                    AddDelayed(equation.Weights[j], onTable[k], equation.Regressors[j].Delay, explained);
                }
            }

            if (isOwn)
            {
                AddDelayed(-1, onTable[k], delay: 0, explained);
            }

            columns[k] = equation.Noise.Apply(explained, Logged);
            if (isOwn)
            {
                AddDelayed(1, onTable[k], delay: 0, columns[k]);
                Vectors.Add(-1, atPredictions[k], columns[k]);
            }
        }

        return columns;
    }

    /// <summary>Adds a multiple of a column of the table, so many rows earlier, to the fitted rows.</summary>
    private void AddDelayed(double factor, double[] onTable, int delay, double[] fitted)
    {
        for (int run = 1; run < Logged.RunStarts.Length; run++)
        {
            int first = Logged.RunStarts[run - 1];
            int count = Logged.RunStarts[run] - first;
            Vectors.Add(factor, onTable.AsSpan(Logged.Positions[first] - delay, count), fitted.AsSpan(first));
        }
    }
}
