using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Problem.Chaos;

/// <summary>
/// The initial values and each step's disturbances as means plus coefficients on uncorrelated terms of variance 1.
/// The coefficients are a lower-triangular factor of the joint covariance, which keeps every plan causal.
/// Rows are the initial values, then the disturbances step by step.
/// </summary>
internal sealed class Expansion
{
    /// <summary>A row whose unexplained share of variance is below this adds no term.</summary>
    private const double Negligible = 1e-13;

    private readonly Layout layout;
    private readonly bool[] isResidual;
    private readonly bool randomStart;
    private readonly double[] means;
    private readonly Table<double> factor;
    private readonly int[] pivots;
    private LearnedModel? model;
    private double[]? unlearned;

    /// <param name="randomStart">Whether the initial values are random, as in a plan from <c>initial</c>, or given.</param>
    public Expansion(Layout layout, StageValues values, bool randomStart)
    {
        (this.layout, this.randomStart) = (layout, randomStart);
        ProblemStructure structure = layout.Structure;
        Moments = new PolynomialMoments(structure, values);
        InitialValues = structure.InitialSlots.Count;
        int rows = RowOf(layout.Horizon, 0);
        means = new double[rows];
        factor = new Table<double>(rows, Simd.Pad(layout.Terms));
        pivots = new int[layout.Terms];
        isResidual = [.. Enumerable.Range(0, layout.Disturbances).Select(structure.Residuals.Contains)];
        Lasting = new Table<double>(layout.Disturbances, layout.Disturbances);
    }

    public PolynomialMoments Moments { get; }

    /// <summary>The covariance of the disturbances' part that stays the same for a whole run. It is zero where that part changes with k.</summary>
    public Table<double> Lasting { get; }

    /// <summary>Counts the updates.</summary>
    public int Version { get; private set; }

    public int InitialValues { get; }

    public ReadOnlySpan<double> Means => means;

    public ReadOnlyTable<double> Factor => factor;

    /// <summary>The row that introduces each term, or -1 for a term that turned out not to be needed.</summary>
    public ReadOnlySpan<int> Pivots => pivots;

    public int RowOf(int step, int disturbance) => InitialValues + (step * layout.Disturbances) + disturbance;

    public ReadOnlySpan<double> DisturbanceMeans(int step) => means.AsSpan(RowOf(step, 0), layout.Disturbances);

    public RandomValue ValueOf(int row) => row < InitialValues
        ? new RandomValue(layout.Disturbances + row, 0)
        : new RandomValue((row - InitialValues) % layout.Disturbances, (row - InitialValues) / layout.Disturbances);

    public bool IsResidual(RandomValue value) => value.Polynomial < isResidual.Length && isResidual[value.Polynomial];

    /// <summary>Of two rows.</summary>
    public double Covariance(int first, int second)
    {
        RandomValue a = ValueOf(first), b = ValueOf(second);
        double learned = unlearned is null || first < InitialValues || second < InitialValues ? 0
            : Lasting[a.Polynomial, b.Polynomial] - unlearned[(a.Polynomial * layout.Disturbances) + b.Polynomial];
        return model is not null && IsResidual(a) && IsResidual(b) && a.Step == b.Step
            ? model.ResidualCovariance[(a.Polynomial * layout.Disturbances) + b.Polynomial]
            : Moments.Covariance(a, b) - learned;
    }

    /// <param name="stillUnknown">What a closed loop has left of <see cref="Lasting"/>, or null if it has learned nothing.</param>
    public void Update(LearnedModel? learned, double[]? stillUnknown = null)
    {
        (model, unlearned) = (learned, stillUnknown);
        Version++;
        FindLasting();
        for (int row = 0; row < means.Length; row++)
        {
            means[row] = Moments.Mean(ValueOf(row));
        }

        Array.Clear(factor.All);
        Array.Fill(pivots, -1);
        if (layout.IsFiltered)
        {
            // The terms are then the sensors' innovations, and only the moments are of use.
            return;
        }

        if (randomStart)
        {
            Factorise(0, InitialValues, 0, layout.InitialTerms);
        }

        for (int k = 0; k < layout.Structure.RandomSteps; k++)
        {
            Factorise(RowOf(k, 0), RowOf(k + 1, 0), layout.TermsAtStep[k], layout.TermsAtStep[k + 1]);
        }
    }

    private void Factorise(int firstRow, int endRow, int firstTerm, int endTerm)
    {
        int from = layout.HasOnceSource ? 0 : firstTerm, free = firstTerm;
        for (int row = firstRow; row < endRow; row++)
        {
            Span<double> coefficients = factor[row];
            for (int term = from; term < free; term++)
            {
                if (pivots[term] is >= 0 and int pivot)
                {
                    double known = Simd.Dot(coefficients[from..term], factor[pivot][from..term]);
                    coefficients[term] = (Covariance(row, pivot) - known) / factor[pivot, term];
                }
            }

            double variance = Covariance(row, row), rest = variance - Simd.Dot(coefficients[from..free], coefficients[from..free]);
            if (free < endTerm && rest > Negligible * variance)
            {
                pivots[free] = row;
                coefficients[free++] = Math.Sqrt(rest);
            }
        }
    }

    private void FindLasting()
    {
        bool steady = true;
        for (int i = 0; layout.HasOnceSource && i < Lasting.All.Length; i++)
        {
            (int a, int b) = Math.DivRem(i, layout.Disturbances);
            double lasting = Lasting[a, b] = Moments.LastingCovariance(a, b);
            for (int k = 1; k < layout.Horizon; k++)
            {
                steady &= Math.Abs(Moments.Covariance(new RandomValue(a, 0), new RandomValue(b, k)) - lasting) <= 1e-9 * Math.Abs(lasting);
            }
        }

        if (!steady)
        {
            Array.Clear(Lasting.All);
            unlearned = null;
        }
    }
}
