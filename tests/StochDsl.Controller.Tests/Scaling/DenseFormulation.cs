using System.Runtime.Intrinsics;
using StochDsl.Runtime.Generated;

namespace StochDsl.Tests.Scaling;

/// <summary>What the generator would write for a <see cref="DenseProblem"/>. Its slots are x, prev(u), u, w and next(x), and its patterns are full.</summary>
internal sealed class DenseFormulation(DenseProblem problem) : Formulation(Describe(problem))
{
    private readonly int n = problem.States.Length, m = problem.Ranges.Length;
    private readonly int[] noisy = Noisy(problem);

    private int Causes => n + (2 * m) + noisy.Length;

    private int Weighted => n + (2 * m);

    public override void FillEqualities(ReadOnlySpan<double> learned, Span<double> a)
    {
        a.Clear();
        for (int i = 0; i < n; i++)
        {
            Dense(problem.States[i].Next).CopyTo(a[(i * Causes)..]);
        }

        for (int j = 0; j < noisy.Length; j++)
        {
            a[(noisy[j] * Causes) + Weighted + j] = 1;
        }
    }

    public override void FillConstants(ReadOnlySpan<double> learned, ReadOnlySpan<double> p, int k, Span<double> c) => c.Clear();

    public override double FillCost(ReadOnlySpan<double> p, int k, Span<double> quadratic, Span<double> linear)
    {
        double constant = 0;
        foreach (Square square in problem.Squares.Where(square => square.AtEnd == (k == problem.Horizon)))
        {
            double[] form = Dense(square.Form);
            for (int i = 0, place = 0; i < Weighted; i++)
            {
                linear[i] -= 2 * square.Weight * square.Reference * form[i];
                for (int j = i; j < Weighted; j++)
                {
                    quadratic[place++] += (i == j ? 1 : 2) * square.Weight * form[i] * form[j];
                }
            }

            constant += square.Weight * square.Reference * square.Reference;
        }

        foreach (Tariff tariff in k < problem.Horizon ? problem.Tariffs : [])
        {
            foreach ((Kind kind, int signal, double factor) in tariff.Form.Parts)
            {
                linear[SlotOf(problem, kind, signal)] += tariff.At(k) * factor;
            }
        }

        return constant;
    }

    public override void FillCones(ReadOnlySpan<double> p, int k, Span<double> g, Span<BoundValues> bounds)
    {
        for (int bound = 0, place = 0; bound < bounds.Length; bound++)
        {
            Limit limit = problem.Limits[bound];
            bounds[bound] = new BoundValues(limit.Lower, limit.Upper, limit.Risk, limit.Price);
            foreach ((_, _, double factor) in limit.Form.Parts)
            {
                g[place++] = factor;
            }
        }
    }

    public override void FillRandomness(ReadOnlySpan<double> p, int k, Span<double> coefficients, Span<double> shapes) =>
        noisy.Select(i => problem.States[i].Noise).Concat(problem.States.Select(state => state.Start)).ToArray().CopyTo(coefficients);

    public override string? Check(ReadOnlySpan<double> p, int k) => null;

    public override void Predict(ReadOnlySpan<double> a, ReadOnlySpan<double> c, Span<double> s)
    {
        s[Causes..].Clear();
        for (int p = 0; p < a.Length; p++)
        {
            s[Causes + (p / Causes)] += a[p] * s[p % Causes];
        }
    }

    public override void Predict(ReadOnlySpan<double> a, ReadOnlySpan<double> c, Vector256<double> one, Span<Vector256<double>> s)
    {
        s[Causes..].Clear();
        for (int p = 0; p < a.Length; p++)
        {
            s[Causes + (p / Causes)] += a[p] * s[p % Causes];
        }
    }

    public override void PullBack(ReadOnlySpan<double> a, Span<Vector256<double>> s)
    {
        for (int p = 0; p < a.Length; p++)
        {
            s[p % Causes] += a[p] * s[Causes + (p / Causes)];
        }
    }

    private static int[] Noisy(DenseProblem problem) => [.. Enumerable.Range(0, problem.States.Length).Where(i => problem.States[i].Noise > 0)];

    private static int SlotOf(DenseProblem problem, Kind kind, int signal) => kind == Kind.State ? signal : problem.States.Length + signal + (kind == Kind.Input ? problem.Ranges.Length : 0);

    private static Pattern PatternOf(IEnumerable<IEnumerable<int>> rows)
    {
        int end = 0;
        return new Pattern([0, .. rows.Select(row => end += row.Count())], [.. rows.SelectMany(row => row)]);
    }

    private static ProblemStructure Describe(DenseProblem problem)
    {
        (int n, int m, int d) = (problem.States.Length, problem.Ranges.Length, Noisy(problem).Length);
        IEnumerable<T> Each<T>(int count, Func<int, T> make) => Enumerable.Range(0, count).Select(make);
        return new ProblemStructure
        {
            Horizon = problem.Horizon,
            Signals = [.. Each(m, i => new SignalInfo($"u{i}", SignalKind.Input)), .. Each(n, i => new SignalInfo($"x{i}", SignalKind.State)), .. Each(d, i => new SignalInfo($"w{i}", SignalKind.Disturbance))],
            Slots = [.. Each(n, i => new Slot(m + i, 0)), .. Each(m, i => new Slot(i, -1)), .. Each(m, i => new Slot(i, 0)), .. Each(d, i => new Slot(m + n + i, 0)), .. Each(n, i => new Slot(m + i, 1))],
            Measured = [.. Each(n, i => i)],
            TermsAtStep = [.. Each(problem.Horizon + 1, k => k * d)],
            Cost = PatternOf(Each((2 * (n + m)) + d, i => Enumerable.Range(i, Math.Max(n + (2 * m) - i, 0)))),
            Equalities = PatternOf(Each(n, _ => Enumerable.Range(0, n + (2 * m) + d))),
            Cones = PatternOf(problem.Limits.Select(limit => limit.Form.Parts.Select(part => SlotOf(problem, part.Kind, part.Signal)))),
            Constraints = [.. Each(problem.Limits.Length, i => $"limit {i}")],
            Bounds =
            [
                .. problem.Limits.Select((limit, i) => new BoundInfo(
                    i,
                    (double.IsFinite(limit.Lower) ? Sides.Lower : 0) | (double.IsFinite(limit.Upper) ? Sides.Upper : 0),
                    limit.Risk > 0 ? Margin.Gaussian : Margin.None,
                    limit.Steps(problem.Horizon).First,
                    limit.Steps(problem.Horizon).Last,
                    limit.HasInput ? 0 : 1,
                    limit.Price > 0)),
            ],
            Sources = [.. Each(d, _ => new SourceInfo(Family.Normal, Once: false))],
            Polynomials = PatternOf(Each(d + n, i => Enumerable.Range(i, 1))),
            Monomials = PatternOf(Each(d + n, i => Enumerable.Range(i, i < d ? 1 : 0))),
            RandomSteps = d > 0 ? problem.Horizon : 0,
            InitialSlots = [.. Each(n, i => i)],
        };
    }

    private double[] Dense(Form form)
    {
        double[] dense = new double[Weighted];
        Array.ForEach(form.Parts, part => dense[SlotOf(problem, part.Kind, part.Signal)] += part.Factor);
        return dense;
    }
}
