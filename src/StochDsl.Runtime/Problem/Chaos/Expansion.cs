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
    private readonly bool stepsAreCoupled, randomStart;
    private readonly double[] means;
    private readonly Table<double> factor;
    private readonly int[] pivots;
    private LearnedModel? model;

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
        stepsAreCoupled = Enumerable.Range(0, layout.Disturbances)
            .SelectMany(i => structure.Polynomials.Row(i).ToArray())
            .SelectMany(monomial => structure.Monomials.Row(monomial).ToArray())
            .Any(source => structure.Sources[source].Once);
    }

    public PolynomialMoments Moments { get; }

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

    public void Update(LearnedModel? learned)
    {
        model = learned;
        for (int row = 0; row < means.Length; row++)
        {
            means[row] = Moments.Mean(ValueOf(row));
        }

        Array.Clear(factor.All);
        Array.Fill(pivots, -1);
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
        int from = stepsAreCoupled ? 0 : firstTerm, free = firstTerm;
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

    private double Covariance(int first, int second)
    {
        RandomValue a = ValueOf(first), b = ValueOf(second);
        return model is not null && IsResidual(a) && IsResidual(b) && a.Step == b.Step
            ? model.ResidualCovariance[(a.Polynomial * layout.Disturbances) + b.Polynomial]
            : Moments.Covariance(a, b);
    }
}
