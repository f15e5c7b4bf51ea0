using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Automatic;

/// <summary>Curves, with the simple model that they were fitted with.</summary>
/// <param name="Predictor">In the linear domain.</param>
/// <param name="Rows">Those that were fitted, ascending.</param>
internal sealed record FoundCurves(SignalCurves Curves, Predictor Predictor, int[] Rows);

/// <summary>
/// Finds the signals whose curves a recording clearly shows, one by one. A cheap test at the straight line says which are worth a fit.
/// </summary>
internal sealed class CurveSearch
{
    /// <summary>The pieces of a curve that is fitted, and of one that is only tested.</summary>
    private const int Pieces = 16, TestedPieces = 6;

    /// <summary>A curve is fitted if a first step would take this from the deviance, which chance does once in a hundred times.</summary>
    private const double LeastPromise = 15;

    /// <summary>A curve is kept if it leads by this much in Schwarz's criterion.</summary>
    private const double LeastLead = 6;

    /// <summary>A long log shows any bend, however slight. One whose slope varies by less than this factor is not worth a curve.</summary>
    private const double LeastVariation = 1.1;

    /// <summary>The orders are tried in turn, as long as the rows are so many for each.</summary>
    private const int RowsPerOrder = 15;

    /// <summary>A signal has only two levels if fewer rows than this lie further from both its ends than this share of its range.</summary>
    private const int FewestBetween = 5;
    private const double NearEnd = 0.1;

    /// <summary>A range below this share of a signal's size leaves too few digits for knots.</summary>
    private const double LeastRange = 1e-9;

    private readonly IReadOnlySet<int> leads;
    private readonly Scaling scaling;
    private readonly SignalRange[] ranges;
    private readonly RegressionData data;
    private readonly Samples samples;

    /// <param name="leads">The inputs that are read a row ahead.</param>
    public CurveSearch(Samples samples, IReadOnlySet<int> leads, DataSettings settings, int mostRows)
    {
        this.samples = samples;
        this.leads = leads;
        scaling = new Scaling(samples);
        ranges = [.. SignalRange.Of(samples)];

        // A declared gain is the mean over a curve, so it says nothing of its shape.
        DataSettings withoutGains = settings with { Effects = [.. settings.Effects.Select(Knowledge.AnyGain)] };
        data = new RegressionData(samples, scaling, leads, withoutGains, mostRows);
    }

    /// <summary>Whether a signal takes values between its ends. Any curve fits two levels.</summary>
    public static bool CanShowCurve(SignalTable table, int signal)
    {
        double[] values = [.. table.Signal(signal).Take(table.Rows).Where(double.IsFinite).DefaultIfEmpty()];
        SignalRange range = new(values.Min(), values.Max());
        return range.Width > LeastRange * Math.Abs(range.High)
            && values.Count(value => Math.Min(value - range.Low, range.High - value) > NearEnd * range.Width) >= FewestBetween;
    }

    /// <param name="signals">Those that may get a curve.</param>
    /// <param name="most">How many of them.</param>
    /// <returns>Null where the recording shows none.</returns>
    public FoundCurves? Find(IEnumerable<int> signals, int most)
    {
        List<int> open = [.. signals.Where(signal => CanShowCurve(samples, signal))];
        if (open.Count == 0)
        {
            return null;
        }

        CurveFit fit = CurveFit.From(new CurvedEquations(data, [], ChooseEquations(data)));
        while (open.Count > 0 && fit.Model.Shapes.Length < most && WithAnother(fit, open) is CurveFit wider)
        {
            open.Remove(wider.Model.Shapes[^1].Signal);
            fit = wider;
        }

        // The evidence is weighed only now, as a missing curve would have blurred it. One may also have stood in for a later one.
        foreach (int signal in fit.Model.Shapes.Select(shape => shape.Signal))
        {
            CurveFit without = CurveFit.From(fit.Model.With(fit.Model.Shapes.Where(shape => shape.Signal != signal)));
            fit = CurveEvidence.Lead(fit, without) > LeastLead && Bends(fit, signal) ? fit : without;
        }

        return fit.Model.Shapes.Length == 0 ? null : Unscale(fit.Model);
    }

    private static bool Bends(CurveFit fit, int signal) =>
        fit.Model.Curves[signal] is Curve curve && curve.Slopes.Max() > LeastVariation * curve.Slopes.Min();

    private static Equation[] ChooseEquations(RegressionData rows) =>
        [.. Enumerable.Range(0, rows.Outputs).Select(output => ChooseEquation(rows, output))];

    /// <summary>The order rises for as long as Schwarz's criterion falls.</summary>
    private static Equation ChooseEquation(RegressionData rows, int output)
    {
        DelaySearch search = new(rows, output);
        Equation OfOrder(int order) => search.Find(order,
            [new(new double[order], AutomaticLearner.Integrals[0]), new([-0.8, .. new double[order - 1]], AutomaticLearner.Integrals[^1])]);
        int highest = Math.Min(rows.Count / RowsPerOrder, Math.Min(NoiseFilter.HighestOrder, rows.Lag));
        Equation best = OfOrder(1);
        for (int order = 2; order <= highest; order++)
        {
            Equation next = OfOrder(order);
            if (!(next.Criterion(rows) < best.Criterion(rows)))
            {
                break;
            }

            best = next;
        }

        return best;
    }

    /// <summary>The knots, the delays and the orders were chosen before the curve's shape was known.</summary>
    private CurveFit Refined(CurveFit rough)
    {
        static CurveShape[] Reknotted(CurveFit fit) => Array.ConvertAll(fit.Model.Shapes, shape => shape.WithEvenKnots());
        CurveFit kept = CurveFit.From(rough.Model.With(Reknotted(rough)));
        CurveFit chosen = CurveFit.From(new CurvedEquations(data, Reknotted(kept), ChooseEquations(kept.Model.Straightened)));
        return chosen.Criterion < kept.Criterion ? chosen : kept;
    }

    /// <summary>An input's curve can mimic an output's, so the most promising of each kind is fitted, and the better one taken.</summary>
    private CurveFit? WithAnother(CurveFit fit, List<int> open)
    {
        CurveShape[] fitted = fit.Model.Shapes;
        double[] promises = new CurveSystem(fit.Model.With([.. fitted, .. open.Select(signal => Straight(signal, TestedPieces))]))
            .Promises(fitted.Length);
        IEnumerable<CurveFit> tried =
            from candidate in open.Zip(promises, (signal, promise) => (Signal: signal, Promise: promise))
            where candidate.Promise > LeastPromise
            group candidate by candidate.Signal < data.Inputs into kind
            let signal = kind.MaxBy(candidate => candidate.Promise).Signal
            let wider = Refined(CurveFit.From(fit.Model.With([.. fitted, Straight(signal, Pieces)])))
            where fit.Criterion - wider.Criterion > LeastLead && Bends(wider, signal)
            select wider;
        return tried.MinBy(wider => wider.Criterion);
    }

    private CurveShape Straight(int signal, int pieces)
    {
        SignalRange scaled = new(scaling.Scale(signal, ranges[signal].Low), scaling.Scale(signal, ranges[signal].High));
        return CurveShape.Straight(signal, scaled, pieces, isOutput: signal >= data.Inputs);
    }

    private FoundCurves Unscale(CurvedEquations model)
    {
        Curve InOwnUnit(int signal, Curve scaled)
        {
            IEnumerable<double> inner = scaled.Knots[1..^1].Select(knot => scaling.Means[signal] + (scaling.Spreads[signal] * knot));
            return Curve.Shaped([ranges[signal].Low, .. inner, ranges[signal].High], scaled.Slopes);
        }

        SignalCurves curves = new(model.Curves.All.Select(entry => (entry.Signal, InOwnUnit(entry.Signal, entry.Curve))));
        Predictor predictor = model.Straightened.Centred(Candidate.ToPredictor(model.Equations, model.Straightened));
        return new FoundCurves(curves, scaling.Unscale(predictor, leads), data.Rows);
    }
}
