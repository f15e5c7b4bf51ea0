using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Condensing;

/// <summary>How the base plan stands to the limits of the solve at hand.</summary>
internal sealed class RowRooms(Layout layout, Response response, BasePlan basePlan)
{
    /// <summary>A bound counts as kept when it is missed by less than this share of its own size.</summary>
    private const double Rounding = 1e-12;

    /// <summary>The same for a bound out of reach, which an earlier plan kept only to the solver's tolerance.</summary>
    private const double InheritedError = 1e-7;

    /// <summary>The means between which a row counts as kept.</summary>
    private readonly double[] lowest = PerRow(layout), highest = PerRow(layout);

    /// <summary>The same without the allowance for rounding, and infinite for a row that is left out.</summary>
    private readonly double[] floors = PerRow(layout), ceilings = PerRow(layout);

    private readonly double[] leftOutMask = PerRow(layout), inverseNorms = PerRow(layout);
    private readonly double[] above = PerRow(layout), below = PerRow(layout);
    private int limitsVersion;
    private int termsVersion;

    public RowLimits Limits { get; private set; } = new(layout.Rows.Length);

    /// <summary>Whether a row that an input reaches has a price.</summary>
    public bool HasPrices { get; private set; }

    /// <summary>The move in v that takes each row to its upper limit, margin included. It is infinite for a row that is left out.</summary>
    public ReadOnlySpan<double> Above => above;

    /// <summary>The same for the lower limit.</summary>
    public ReadOnlySpan<double> Below => below;

    /// <summary>Whether the base plan is the optimum without bounds, and keeps every row that an input can influence.</summary>
    public bool FreePlanFits { get; private set; }

    /// <summary>Whether a bound that no input can influence is broken.</summary>
    public bool AlreadyBroken { get; private set; }

    public bool BaseKeeps(int row) => basePlan.Means[row] >= lowest[row] && basePlan.Means[row] <= highest[row];

    /// <summary>Tests the base plan on some limits. For those of the last call, that is one pass over the means.</summary>
    [MethodImpl(Inline)]
    public void Test(RowLimits limits)
    {
        if (limits != Limits || limits.Version != limitsVersion || basePlan.TermsVersion != termsVersion)
        {
            Load(limits);
        }

        TestMeans();
    }

    /// <summary>Finds <see cref="Above"/> and <see cref="Below"/>.</summary>
    [MethodImpl(Hot)]
    public void Measure()
    {
        ReadOnlySpan<Lanes> means = MemoryMarshal.Cast<double, Lanes>(basePlan.Means);
        ReadOnlySpan<Lanes> low = AsLanes(floors), high = AsLanes(ceilings), scales = AsLanes(inverseNorms);
        Span<Lanes> up = AsLanes(above), down = AsLanes(below);
        for (int i = 0; i < low.Length; i++)
        {
            up[i] = (high[i] - means[i]) * scales[i];
            down[i] = (means[i] - low[i]) * scales[i];
        }
    }

    private static double[] PerRow(Layout layout) => new double[Pad(layout.Rows.Length)];

    [MethodImpl(Hot)]
    private void Load(RowLimits limits)
    {
        Limits = limits;
        limitsVersion = limits.Version;
        termsVersion = basePlan.TermsVersion;
        HasPrices = false;
        ReadOnlySpan<RowLimit> rows = limits.Rows;
        for (int r = 0; r < rows.Length; r++)
        {
            ref readonly RowLimit limit = ref rows[r];
            bool isLeftOut = response.LeftOut[r];
            double margin = limit.Sigma * basePlan.Stds[r];
            double share = isLeftOut ? InheritedError : Rounding;
            lowest[r] = limit.Lower + (margin * (1 - share)) - (share * Math.Abs(limit.Lower));
            highest[r] = limit.Upper - (margin * (1 - share)) + (share * Math.Abs(limit.Upper));
            floors[r] = isLeftOut ? double.NegativeInfinity : limit.Lower + margin;
            ceilings[r] = isLeftOut ? double.PositiveInfinity : limit.Upper - margin;
            leftOutMask[r] = isLeftOut ? 1 : 0;
            inverseNorms[r] = isLeftOut ? 1 : 1 / response.Norms[r];
            HasPrices |= limit.IsPriced && !isLeftOut;
        }
    }

    [MethodImpl(Hot)]
    private void TestMeans()
    {
        ReadOnlySpan<Lanes> means = MemoryMarshal.Cast<double, Lanes>(basePlan.Means);
        ReadOnlySpan<Lanes> low = AsLanes(lowest), high = AsLanes(highest), leftOut = AsLanes(leftOutMask);
        Lanes withinReach = default, beyondReach = default, sum = default;
        for (int i = 0; i < low.Length; i++)
        {
            Lanes breach = Max(Max(low[i] - means[i], means[i] - high[i]), default);
            Lanes leftOutBreach = breach * leftOut[i];
            withinReach += breach - leftOutBreach;
            beyondReach += leftOutBreach;
            sum += means[i];
        }

        // Zero times the sum carries a NaN, which a maximum would drop.
        FreePlanFits = MulAdd(sum, default, withinReach).IsZero && response.HasFreePlan;
        AlreadyBroken = !beyondReach.IsZero;
    }
}
